import pytest

from tests.hil.monitor.thresholds import with_defect
from tests.railway.cases import passed
from tests.scenarios import fault, plain, stations
from vobc.protection.restricted import RestrictedDriving

DRIVEN = {"id": "T1", "driving": "supervised"}


def slope(permille):
    return [{"from_m": 0, "to_m": 1500, "permille": permille}]


def towards_a_block(*faults):
    block = {"action": "block", "from_m": 150, "to_m": 160, "at_s": 0}
    return plain([DRIVEN], [fault("handle"), *faults], 42, commands=[block], cycle_ms=100)


@pytest.mark.parametrize("permille", [0, -40, 40])
def test_the_emulated_driver_stops_at_the_mark_with_no_warning(permille):
    line = {"stations": stations(B=250), "gradients": slope(permille), "speed_limit_kmh": 40}
    run = passed(plain([DRIVEN], line=line, cycle_ms=200))
    (stop,) = run.train("T1")["stops"]
    assert (abs(stop["error_m"]) < 1, stop["doors_opened"]) == (True, True)
    assert run.times("overspeed-warning") == run.times("service-brake") == []
    assert run.row_at("T1", 10).mode == "supervised"


def test_full_power_brings_a_warning_and_then_the_service_brake():
    run = passed(towards_a_block())
    assert run.times("service-brake")[0] - run.times("overspeed-warning")[0] > 1.5
    assert (run.times("emergency-brake"), run.rows[-1].speed_mps) == ([], 0)
    assert 100 < run.rows[-1].front_m < 150


def test_the_emergency_brake_follows_if_the_service_brake_fails():
    run = passed(towards_a_block(fault("service-brake-loss", at_s=2)))
    stages = [
        run.times(each)[0] for each in ("overspeed-warning", "service-brake", "emergency-brake")
    ]
    assert stages == sorted(stages)


def test_a_driver_who_stops_a_little_short_may_open_the_doors():
    brake = fault("handle", position=-1, at_m=45)
    run = passed(plain([DRIVEN], [brake], 30, {"stations": stations(B=50)}, cycle_ms=100))
    (stop,) = run.train("T1")["stops"]
    assert (-5 < stop["error_m"] < -0.5, stop["doors_opened"]) == (True, True)


def test_a_silent_handle_brakes():
    run = passed(plain([DRIVEN], [fault("node-crash", None, node="T1.handle", at_s=4)], 14))
    assert run.rows[-1].speed_mps == 0 < run.row_at("T1", 4).speed_mps


def by_hand(*faults, **more):
    faults = [fault("vobc-crash", for_s=0.5), *faults]
    fallback = {"takeover_s": 3, "restricted_kmh": 25, "driver_speed_kmh": 40}
    return plain([{"id": "T1", "at_m": 210}], faults, fallback=fallback, cycle_ms=100, **more)


def test_a_driver_who_has_taken_over_is_held_to_the_restricted_speed():
    run = passed(by_hand(fault("driver-handle", at_s=5, for_s=7), duration_s=32))
    assert len(run.times("restricted-brake")) == 1
    assert 24 < max(row.speed_mps for row in run.rows) * 3.6 < 28
    assert 19 < run.rows[-1].speed_mps * 3.6 < 25


def test_rollback_holds_the_brake_on_until_the_driver_turns_the_key():
    scenario = by_hand(fault("driver-handle", position=0, for_s=20), line={"gradients": slope(30)})
    run = passed(scenario | {"duration_s": 30})
    assert 206 < run.row_at("T1", 19).front_m < 209
    assert run.rows[-1].speed_mps > 1
    blind = (RestrictedDriving.supervise, "> ROLLBACK_M", "> 99")
    assert "rollback" in with_defect(scenario | {"duration_s": 12}, *blind).rules_broken
