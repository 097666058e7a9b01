"""Chen, Wang, Dang and Hu's automaton."""

from itertools import pairwise

import numpy as np
import pytest

from hil.studies.automaton import STATION_M, CurvesParameters, simulate
from hil.studies.curves import run_many
from vobc.protection.curves import safe_speed_kmh, transition_m


def delays(key, values, **fixed):
    points = [CurvesParameters(**{"trains": 5, key: value} | fixed) for value in values]
    return np.array([results["delays_s"] for results in run_many(points)])


def stops_before_the_station(history, train):
    run = history.of(train)
    halts = (run.speed_mps[1:] == 0) & (run.speed_mps[:-1] > 0)
    return [front_m for front_m in run.front_m[1:][halts] if front_m < STATION_M - 100]


def test_safe_speed_and_transition():
    speeds_kmh = safe_speed_kmh(np.array([800, 1200, 2500, 3000]), 150)
    assert speeds_kmh == pytest.approx([100.8, 123.5, 178.3, 195.3], abs=0.05)
    assert transition_m(2500, 150) == pytest.approx(297, abs=0.5)


def test_the_least_interval():
    assert run_many([CurvesParameters(trains=1)])[0]["min_interval_s"] == pytest.approx(
        164, abs=0.5
    )


@pytest.mark.parametrize(
    ("v_max_mps", "radii_m", "paper_s"),
    [(30, (800, 825, 950), (9, 6, 0)), (50, (800, 1000, 2600), (57, 41, 0))],
)
def test_the_first_trains_delay(v_max_mps, radii_m, paper_s):
    ours_s = delays("radius_m", radii_m, v_max_mps=v_max_mps)[:, 0]
    assert ours_s == pytest.approx(paper_s, abs=6)
    assert ours_s[-1] == 0


def test_delay_grows_down_the_queue_and_our_reading_is_the_nearer():
    ours, other = delays("station_free", ("dwell-over", "rear-clear"), trains=15)
    assert all(np.diff(ours) > 0)
    assert all(np.diff(other) > 0)
    assert ours[[0, 4, 14]] == pytest.approx([57, 87, 332], rel=0.17)
    assert other[14] > 2 * 332


def test_delay_falls_with_radius_as_in_the_paper():
    fifth_s = delays("radius_m", (700, 800, 1000, 2000, 3000))[:, 4]
    assert all(np.diff(fifth_s) < 0)
    assert fifth_s == pytest.approx([94, 87, 71, 46, 21], abs=10)


def test_delay_falls_with_cant_and_grows_with_length():
    assert (np.diff(delays("cant_mm", (60, 90, 120, 150, 200)), axis=0) < 0).all()
    assert (np.diff(delays("curve_length_m", (500, 1000, 2000, 3000, 5000)), axis=0) > 0).all()


def test_a_long_interval_flows_freely():
    assert set(delays("interval_s", [250], trains=20)[0]) == {57}
    history = simulate([CurvesParameters(interval_s=250, trains=6)], recorded=True).history()
    assert stops_before_the_station(history, 6) == []


def test_a_short_interval_gives_stop_and_go_waves_that_travel_backwards():
    history = simulate([CurvesParameters(interval_s=100)], recorded=True).history()
    stops = [stops_before_the_station(history, train) for train in (5, 12, 20)]
    assert len(stops[-1]) >= 3
    assert all(later[0] < earlier[0] for earlier, later in pairwise(stops))
    assert (-np.diff(history.front_m)[np.diff(history.t_s) == 0]).min() >= 200


def test_the_points_of_a_sweep_do_not_affect_each_other():
    points = [
        CurvesParameters(trains=12, interval_s=10, v_max_mps=40, brake_mps2=2, margin_m=0),
        CurvesParameters(trains=2, radius_m=300, dwell_s=5, v_max_mps=110, accel_mps2=3),
        CurvesParameters(trains=4, station_free="rear-clear", train_length_m=900),
    ]
    assert run_many(points) == [run_many([point])[0] for point in points]


def test_only_trains_on_the_line_count_as_work():
    traffic = simulate([CurvesParameters(trains=1), CurvesParameters(trains=4)])
    assert traffic.train_steps == sum(map(sum, traffic.left_s)) - sum(map(sum, traffic.entered_s))
