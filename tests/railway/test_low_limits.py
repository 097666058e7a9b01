import pytest

from hil.run.loader import make_plan
from tests.hil.monitor.thresholds import with_defect
from tests.railway.cases import passed, stored, with_line
from tests.scenarios import fault, plain
from vobc.protection.speed_profile import SpeedProfile


def limited(limit_kmh, tolerance_kmh=5, **more):
    return plain(
        line={"speed_limit_kmh": limit_kmh, "overspeed_tolerance_kmh": tolerance_kmh}, **more
    )


@pytest.mark.parametrize(("limit_kmh", "cycle_ms"), [(15, 50), (15, 200), (25, 200), (80, 200)])
def test_with_a_tolerance_a_train_holds_nine_tenths_of_the_limit(limit_kmh, cycle_ms):
    run = passed(limited(limit_kmh, cycle_ms=cycle_ms, duration_s=18 + limit_kmh / 2.5))
    speeds_kmh = [row.speed_mps * 3.6 for row in run.rows]
    assert min(speeds_kmh[-40:]) >= 0.9 * limit_kmh
    assert max(speeds_kmh) <= limit_kmh
    assert run.summary["notices"] == run.times("service-brake") == []


def test_a_runaway_may_use_the_tolerance_and_no_more():
    scenario = limited(15, faults=[fault("runaway", at_s=8)], duration_s=12)
    assert 15 < max(row.speed_mps for row in passed(scenario).rows) * 3.6 < 20
    run = with_defect(scenario, SpeedProfile._ceiling_mps, "+ self.t", "+ 2 * self.t")
    assert "15.0 km/h is the limit and 5 the tolerance" in run.summary["violations"][0]["detail"]


def test_a_crawl_under_a_temporary_limit_is_warned_of_and_a_tolerance_cures_it():
    scenario = stored("crawls-under-low-limit")
    notice, steep = make_plan(scenario).notices
    assert "under half of the 10 km/h limit, from 300 m on track main" in notice
    run = passed(with_line(scenario, overspeed_tolerance_kmh=10))
    assert min(row.speed_mps for row in run.rows if 300 < row.front_m < 440) * 3.6 > 8.5
    assert run.summary["notices"] == [steep]


def test_each_place_of_a_crawl_has_its_notice():
    limits = [{"from_m": at_m, "to_m": at_m + 20, "speed_kmh": 10} for at_m in (100, 500, 1200)]
    trains = [{"id": "T1", "at_m": 400}, {"id": "T2", "at_m": 800}]
    first, second = make_plan(plain(trains, line={"limits": limits})).notices
    assert first.startswith("T1 will run at about 6.")
    assert ("from 1200 m" in second, second.startswith("T1 and 1 more")) == (True, True)


def test_a_walking_pace_is_accepted_and_kept():
    scenario = stored("walking-pace", trains=[{"id": "T1", "at_m": 1960}])
    assert "5 km/h limit" in make_plan(scenario).notices[0]
    run = passed(with_line(scenario, overspeed_tolerance_kmh=5, dwell_s=0))
    assert 4 < max(row.speed_mps for row in run.rows) * 3.6 < 5
    assert run.summary["not_arrived"] == []
