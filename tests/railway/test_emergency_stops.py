import pytest

from hil.errors import InputError
from hil.run.loader import make_plan
from tests.hil.monitor.thresholds import with_defect
from tests.railway.cases import passed
from tests.scenarios import fault, plain, stations
from wayside.oc.platform_guard import PlatformGuard

LINE = {"length_m": 400, "stations": stations(A=200, B=400), "plungers": True}


def short_line(**more):
    return plain(**{"line": LINE, "cycle_ms": 200, "fallback": {"takeover_s": 3}} | more)


def plunger(**more):
    return fault("plunger", None, station="A", **more)


@pytest.mark.parametrize("faults", [[], [fault("vobc-crash")]], ids=["vobc", "driver"])
def test_an_emergency_stop_holds_a_train_until_it_is_lifted(faults):
    stop = {"action": "emergency-stop", "train": "T1", "at_s": 12, "for_s": 55}
    run = passed(short_line(commands=[stop], faults=faults, duration_s=74))
    assert all(row.emergency_brake for row in run.rows if 14 < row.t_s < 67)
    assert run.row_at("T1", 66).speed_mps == 0 < run.rows[-1].speed_mps
    assert run.summary["rules"]["stop-ignored"] == "held"


def test_a_train_that_is_stopped_short_of_the_mark_moves_up_to_it():
    stop = {"action": "emergency-stop", "train": "T1", "at_m": 180, "for_s": 8}
    run = passed(short_line(commands=[stop], duration_s=55))
    assert run.row_at("T1", run.times("standstill")[0]).front_m < 198
    (call,) = run.train("T1")["stops"]
    assert (abs(call["error_m"]) < 0.5, call["doors_opened"]) == (True, True)


@pytest.mark.parametrize("at_s", [0, 4], ids=["beyond-its-authority", "within-it"])
def test_no_authority_enters_a_block(at_s):
    block = {"action": "block", "from_m": 90, "to_m": 110, "at_s": at_s, "for_s": 70}
    run = passed(short_line(commands=[block], duration_s=85))
    assert {row.authority_m for row in run.rows if 8 < row.t_s < 70} == {90}
    assert 70 < run.row_at("T1", 70).front_m < 90 < run.rows[-1].front_m
    assert run.train("T1")["emergency_brakes"] == 0


def test_a_train_that_cannot_hear_of_a_stop_loses_its_authority():
    stop = {"action": "emergency-stop", "train": "T1", "at_s": 5}
    run = passed(short_line(commands=[stop], faults=[fault("radio-loss", at_s=4)], duration_s=30))
    assert run.rows[-1].speed_mps == 0


def test_a_plunger_stops_a_train_that_is_running_in():
    run = passed(short_line(faults=[plunger(at_s=14)], cycle_ms=50, duration_s=16))
    assert 14 < run.times("emergency-brake")[0] < 14.5


def test_a_plunger_keeps_a_train_at_its_platform_with_its_doors_working():
    run = passed(short_line(faults=[plunger(on="station-stop", for_s=20)], duration_s=60))
    assert run.times("moving")[-1] > run.times("fault-cleared")[0]
    assert run.train("T1")["stops"][0]["doors_opened"]


def test_silent_plungers_close_their_platforms():
    run = passed(short_line(faults=[fault("node-crash", None, node="plungers")], duration_s=70))
    assert 60 < run.rows[-1].front_m < 80


def test_an_oc_that_ignores_a_plunger_is_caught():
    scenario = short_line(faults=[plunger(at_s=2)], duration_s=15)
    run = with_defect(scenario, PlatformGuard.closed, "is not False", "is None")
    assert run.rules_broken == {"closed-track"}


def test_a_plunger_needs_a_line_that_has_them():
    with pytest.raises(InputError, match="set plungers = true"):
        make_plan(short_line(line=LINE | {"plungers": False}, faults=[plunger()]))
