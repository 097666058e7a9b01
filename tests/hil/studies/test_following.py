"""Li and Guan's stream of trains."""

import numpy as np
import pytest

from hil.studies.car_following import STATION_M, FollowingParameters, simulate
from hil.studies.following import run, run_many
from vobc.laws.optimal_velocity import optimal_speed_mps, relaxation_mps2


def test_the_optimal_speed_steps_up_at_the_critical_gap():
    gaps_m = np.array([0, 205, 210, 215])
    assert optimal_speed_mps(gaps_m, 210, 20, np.tanh) == pytest.approx([0, 0, 10, 20], abs=0.001)


def test_the_relaxation_is_bandos_times_c1_until_the_bound():
    assert relaxation_mps2(0.1, 50) == pytest.approx(50 * 0.1 / 100, rel=0.001)
    assert relaxation_mps2(-80, 100) == pytest.approx(-2)


def test_a_train_alone_keeps_to_its_kinematics():
    point = FollowingParameters(departure_gap_m=10_000, steps=700)
    first = simulate([point], recorded=True).traffic.history().of(1)
    resting = first.t_s[first.speed_mps < 0.01]
    # 4,800 m at 20 m/s, and 20 s of braking at 1 m/s².
    assert (resting[0], resting[-1] - resting[0]) == pytest.approx((260, 60), abs=1)
    assert first.front_m[int(resting[0])] == pytest.approx(STATION_M, abs=0.5)


def test_delay_needs_a_small_departure_gap_or_a_long_dwell():
    free, close, dwelling = (
        results["delays_s"]
        for results in run_many(
            [
                FollowingParameters(departure_gap_m=gap_m, dwell_s=dwell_s)
                for gap_m, dwell_s in ((2000, 30), (500, 30), (2000, 150))
            ]
        )
    )
    assert len(free) > 10
    assert set(free) == {0}
    assert all(np.diff(close) > 0)
    assert all(np.diff(dwelling) > 0)


def test_the_queue_grows_backwards_from_the_station():
    history = simulate([FollowingParameters()], recorded=True).traffic.history()
    runs = [history.of(train) for train in (3, 8, 14, 20)]
    first_slow_m = [each.front_m[each.speed_mps < 5][0] for each in runs]
    assert all(np.diff([STATION_M, *first_slow_m]) < 0)


def test_gaps_fall_below_the_critical_gap_only_in_a_queue():
    def share_below(departure_gap_m):
        table = (
            run(FollowingParameters(departure_gap_m=departure_gap_m))
            .tables_and_plots()
            .tables["gaps"]
        )
        assert sum(table["share"]) == pytest.approx(1, abs=0.001)
        return np.array(table["share"])[np.array(table["gap_m"]) < 210].sum()

    assert share_below(3000) == 0
    assert share_below(500) > 0.5


def test_whatever_the_parameters_the_bounds_hold_and_trains_move():
    draw = np.random.default_rng(1)
    points = []
    for _ in range(60):
        top, brake = draw.uniform(8, 50), draw.choice([0.3, 1, 2, draw.uniform(0.3, 2)])
        margin = draw.choice([1, 10, 200])
        critical = top**2 / (2 * brake) + margin
        given = {
            "v_max_mps": top,
            "brake_mps2": brake,
            "margin_m": margin,
            "departure_gap_m": critical * draw.choice([1.0001, 1.3, 2]),
            "dwell_s": draw.uniform(1, 300),
            "c1": draw.uniform(10, 100),
        }
        points.append(FollowingParameters(**{key: float(each) for key, each in given.items()}))
    for point, results in zip(points, run_many(points), strict=True):
        assert -2 <= results["min_accel_mps2"] < 0 < results["max_accel_mps2"] <= 2
        # The last step of a stop can overrun by b/8.
        assert results["min_gap_m"] > point.margin_m - 0.3
        assert results["delays_s"]


def test_the_points_of_a_sweep_do_not_affect_each_other():
    points = [FollowingParameters(steps=900, departure_gap_m=300), FollowingParameters(steps=700)]
    assert run_many(points) == [run_many([point])[0] for point in points]


def test_a_sweep_of_several_batches_keeps_its_order():
    points = [FollowingParameters(margin_m=margin_m, steps=100) for margin_m in range(1, 401)]
    assert [each["critical_gap_m"] for each in run_many(points)] == list(range(201, 601))
