"""Each rule of the monitor is made to fire."""

import json
from typing import get_args
from xml.etree import ElementTree

import pytest
import tomli_w

from hil.monitor.violations import Rule
from tests.hil.monitor.thresholds import THRESHOLDS
from tests.planted_bugs import planted
from tests.scenarios import example, fault, plain, stations
from tests.support import simulate, vobc

WEAK_FOLLOWER = plain(
    line={"length_m": 3000},
    trains=[{"id": "T1", "at_m": 1000}, {"id": "T2", "speed_kmh": 70}],
    faults=[fault("train-stop"), fault("brake-weak", "T2", factor=0.15)],
)


def test_weak_brakes_cause_a_collision_and_the_run_says_where(tmp_path):
    (tmp_path / "weak.toml").write_text(tomli_w.dumps(WEAK_FOLLOWER))
    result = vobc("run", tmp_path / "weak.toml", "--fast", "--out", tmp_path)
    assert result.returncode == 1
    assert "T2 hit T1 at 880.0 m on track main" in result.stdout
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert [each["rule"] for each in summary["violations"]] == ["end-of-authority", "collision"]
    failed = ElementTree.parse(tmp_path / "junit.xml").findall(".//testcase[failure]")
    assert {case.get("name") for case in failed} == {"end-of-authority", "collision"}


def meddling(action, when):
    """Do something to the plant behind every controller's back, each tick that `when` holds."""

    def prepare(simulation):
        world = simulation.world
        simulation.taps.ticks.append(lambda _: when(world) and action(world))

    return prepare


def n1_is_past(track, at_m):
    def when(world):
        front = world.trains["N1"].route.front
        return front.track == track and front.at_m > at_m

    return when


def open_doors(world):
    train = world.trains["N1"]
    train.outputs = train.outputs._replace(open_doors=1)


def drag_n1(world):
    world.trains["N1"].route.front_at -= 0.1


def throw_merge(world):
    world.blades["Merge"].drive("reverse")


def junction(**changes):
    return example("junction", duration_s=60, **changes)


def careless_driver(scheme):
    return plain(
        line={"axle_counter_spacing_m": 200},
        fallback={"scheme": scheme, "takeover_s": 3},
        trains=[{"id": "T0", "at_m": 750}, {"id": "T1", "at_m": 400}],
        faults=[fault("train-stop", "T0"), fault("vobc-crash", at_s=1), fault("driver-error")],
        duration_s=60,
    )


CASES = {
    "collision": lambda: simulate(plain(faults=[fault("obstacle", None, place_m=100)])),
    "end-of-authority": lambda: simulate(careless_driver("none")),
    "overspeed": lambda: simulate(
        plain(
            line={"limits": [{"from_m": 600, "to_m": 700, "speed_kmh": 30}]},
            faults=[fault("brake-weak", factor=0.15)],
            duration_s=60,
        )
    ),
    "position-interval": lambda: simulate(
        junction(), prepare=meddling(drag_n1, n1_is_past("north", 200))
    ),
    "doors-open": lambda: simulate(
        junction(), prepare=meddling(open_doors, n1_is_past("north", 200))
    ),
    "points-moved": lambda: simulate(
        junction(), prepare=meddling(throw_merge, n1_is_past("trunk", 310))
    ),
    "points-run-through": lambda: simulate(
        junction(), prepare=meddling(throw_merge, n1_is_past("north", 295))
    ),
    "signal-passed-at-danger": lambda: simulate(careless_driver("interlocking")),
    "track-held-twice": lambda: with_bug("the OC grants held track", WEAK_FOLLOWER),
    "track-not-held": lambda: with_bug("the authority reaches beyond the holding", plain()),
    "authority-lapsed": lambda: with_bug(
        "an authority never lapses", plain(faults=[fault("radio-loss", at_s=20)], duration_s=35)
    ),
}


def with_bug(bug, scenario):
    with planted(bug):
        return simulate(scenario | {"duration_s": 60})


@pytest.mark.parametrize("rule", sorted(set(get_args(Rule)) - THRESHOLDS.keys() | CASES.keys()))
def test_every_rule_can_fire(rule):
    run = CASES[rule]()
    assert run.verdict == "fail"
    assert rule in run.rules_broken


@pytest.mark.parametrize(
    ("rule", "case"),
    [(rule, case) for rule, cases in THRESHOLDS.items() for case in cases],
    ids=lambda each: each if isinstance(each, str) else each[0].__name__,
)
def test_a_rule_fires_just_beyond_its_limit_and_not_just_within(rule, case):
    run_with, within, beyond = case
    assert run_with(within).summary["rules"][rule] == "held"
    assert run_with(beyond).summary["rules"][rule] == "broken"


def test_overspeed_is_judged_on_the_rear_too():
    line = {"limits": [{"from_m": 0, "to_m": 50, "speed_kmh": 20}], "stations": stations(B=300)}
    with planted("the train's length is ignored in limits"):
        (violation,) = simulate(plain(line=line)).summary["violations"]
    assert violation["rule"] == "overspeed"
    assert "where 20.0 km/h is the limit, with the front at 6" in violation["detail"]


def test_points_that_move_just_ahead_of_a_train_are_caught_before_it_gets_there():
    run = simulate(junction(), prepare=meddling(throw_merge, n1_is_past("north", 240)))
    first = run.summary["violations"][0]
    assert first["rule"] == "points-moved"
    assert run.row_at("N1", first["t_s"]).front_m < 280


def test_trains_that_meet_side_on_at_points_collide():
    def push_s1(world):
        world.trains["S1"].route.front_at = 292.0

    run = simulate(junction(), prepare=meddling(push_s1, n1_is_past("trunk", 310)))
    assert any("the side of" in each["detail"] for each in run.summary["violations"])


def test_a_rear_outside_the_track_held_is_caught_with_nobody_behind():
    run = with_bug("the train's length is ignored in releasing track", plain())
    assert "its rear is" in run.summary["violations"][0]["detail"]


def test_running_over_points_that_have_long_been_undetected_is_caught():
    scenario = example("junction", faults=[fault("points-undetected", None, points="Throat")])
    assert with_bug("points need not be locked", scenario).rules_broken == {
        "track-not-granted",
        "points-run-through",
    }


@pytest.mark.parametrize("at_s", [0, 20], ids=["beyond-its-authority", "within-it"])
def test_an_ignored_temporary_limit_is_caught(at_s):
    limit = {"action": "speed-limit", "from_m": 300, "to_m": 1500, "speed_kmh": 25, "at_s": at_s}
    run = with_bug("temporary limits are ignored", plain(commands=[limit]))
    assert run.rules_broken == {"overspeed"}


def test_positions_that_cannot_be_checked_fail_the_run():
    run = with_bug("reports carry a stamp of their own", plain())
    assert run.rules_broken == {"device-failed"}
    assert "stamp_ms" in run.summary["violations"][0]["detail"]


def test_a_long_overrun_is_no_call_at_the_station():
    line = {"stations": stations(B=300)}
    run = simulate(plain(line=line, faults=[fault("service-brake-loss")], duration_s=60))
    assert (len(run.times("missed-stop")), run.times("arrived"), run.train("T1")["arrived_s"]) == (
        1,
        [],
        None,
    )
    assert run.train("T1")["stops"][0]["error_m"] > 10
