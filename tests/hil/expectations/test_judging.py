"""Expectations against made-up histories, whose answers can be worked out by eye."""

from types import SimpleNamespace

import pytest

from hil.events.record import Record
from hil.expectations.results import attach_expectations, expectation_names
from hil.run.loader import make_plan
from hil.simulation.taps import Taps
from tests.hil.pytest_plugin.short_line import SHORT_LINE
from vobc.interface.can.frames import VOBC_SPEED, VobcSpeed
from vobc.interface.node import Frame

CRASH = {"fault": "vobc-crash"}
BRAKE = {"event": "emergency-brake", "train": "T1"}
BRAKE_SOON = BRAKE | {"after": CRASH, "within_s": 0.5}
FAST = {"signal": "VobcSpeed.speed_kmh", "train": "T1", "above": 30}
NO_KEY_ERROR = {"event": "law-failed", "never": True, "where": {"error": "KeyError: 1"}}


def plan_with(*expect):
    trains = [{"id": "T1"}, {"id": "T2", "depart_s": 30}]
    return make_plan(SHORT_LINE | {"trains": trains, "expect": list(expect)})


def crash(t_s):
    return Record(t_s, "bench", "fault", {"kind": "vobc-crash", "train": "T1"})


def brake(t_s, train="T1"):
    return Record(t_s, "plant", "emergency-brake", {"train": train, "speed_kmh": 20.0})


def law_failed(t_s, error):
    return Record(t_s, "T1.vobc", "law-failed", {"train": "T1", "error": error})


def speed(t_s, speed_kmh, bus="T1", damaged=False):
    frame = VOBC_SPEED.pack(VobcSpeed(speed_kmh, 0, 0), 0)
    return t_s, bus, [Frame(frame.can_id, frame.data[:6] + b"\0\0") if damaged else frame]


def judged(expectation, history, stopped=False, results=None):
    """A bench that has ended at 20 s."""
    simulation = SimpleNamespace(
        plan=plan_with(expectation), taps=Taps(), now_s=20.0, stopped=stopped, unmet=[], broken=[]
    )
    simulation.extra_results, simulation.break_down = results or {}, simulation.broken.append
    simulation.monitor = SimpleNamespace(violations=SimpleNamespace(found=[]))
    simulation.keys = SimpleNamespace(key=b"")
    attach_expectations(simulation)
    for each in [Record(0.0, "plant", "entered", {"train": "T1"}), *history]:
        if isinstance(each, Record):
            simulation.taps.events[0](each)
        else:
            simulation.taps.frames[0](*each)
    simulation.taps.endings[0]()
    (simulation.result,) = simulation.extra_results["expectations"]
    return simulation


# fmt: off
CASES = {
    "in time":            (BRAKE_SOON, [crash(10.1), brake(10.4)], True, 0.3, "0.3 s after"),
    "at the very limit":  (BRAKE_SOON, [crash(10.1), brake(10.6)], True, 0.5, ""),
    "late":               (BRAKE_SOON, [crash(10), brake(10.55)], False, 0.55, "0.05 s too late"),
    "too early":          (BRAKE_SOON, [brake(9.9), crash(10)], False, None, "Not seen"),
    "another train":      (BRAKE_SOON, [crash(10), brake(10.1, "T2")], False, None, "Not seen"),
    "no trigger":         (BRAKE_SOON, [brake(0.1)], False, None, "never came"),
    "trigger heard late": (BRAKE_SOON, [brake(10.2), crash(10)], True, 0.2, ""),
    "every trigger":      (BRAKE_SOON, [crash(5), brake(5.1), crash(9)], False, None, "1 times"),
    "the worst counts":   (BRAKE_SOON, [crash(5), brake(5.4), crash(9), brake(9.1)], True, 0.4, ""),
    "ended too soon":     (BRAKE_SOON, [crash(19.9)], False, None, "still open"),
    "not itself":         (BRAKE | {"after": BRAKE}, [brake(3)], False, None, "Not seen"),
    "by a time":          (BRAKE | {"by_s": 5}, [brake(5)], True, 5, ""),
    "not by a time":      (BRAKE | {"by_s": 5}, [brake(6)], False, 6, "1 s too late"),
    "trigger after by_s": (BRAKE | {"after": CRASH, "by_s": 5}, [crash(6), brake(6)],
                           False, None, "too late"),
    "after a time":       (BRAKE | {"after_s": 5}, [brake(4)], False, None, "from 5 s"),
    "a detail":           (BRAKE | {"where": {"speed_kmh": 21}}, [brake(4)], False, None, ""),
    "never":              (BRAKE | {"never": True}, [brake(3, "T2")], True, None, "Not seen"),
    "never, but seen":    (BRAKE | {"never": True}, [brake(3)], False, 3, "Seen at 3 s"),
    "never, a while":     (BRAKE_SOON | {"never": True}, [crash(1), brake(2)], True, None, ""),
    "never, no trigger":  (BRAKE_SOON | {"never": True}, [], False, None, "never came"),
    "never, unwatched":   (BRAKE | {"never": True, "by_s": 30}, [], False, None, "still open"),
    "never, unopened":    (BRAKE | {"never": True, "after_s": 30}, [], False, None, "run ended"),
    "never, no train":    (BRAKE | {"never": True, "train": "T2"}, [], False, None, "entered"),
    "any letter case":    ({"event": "Emergency-Brake"}, [brake(3)], True, 3, ""),
    "never, misspelt":    (BRAKE | {"never": True, "where": {"speed": 20}}, [brake(3)],
                           False, None, "did you mean 'speed_kmh'?"),
    "never, near text":   (NO_KEY_ERROR, [law_failed(3, "KeyError: 11")], False, None, "you mean"),
    "never, part text":   (NO_KEY_ERROR, [law_failed(3, "KeyError: 1, at line 120")],
                           False, None, "you mean"),
    "never, other text":  (NO_KEY_ERROR, [law_failed(3, "ValueError: nan")], True, None, ""),
    "signal":             (FAST, [speed(1, 30), speed(2, 30.1)], True, 2, ""),
    "signal elsewhere":   (FAST, [speed(1, 0), speed(2, 50, "T2")], False, None, "Not seen"),
    "damaged frame":      (FAST, [speed(1, 0), speed(2, 50, damaged=True)], False, None, ""),
    "already so":         (FAST | {"after": CRASH}, [speed(1, 40), crash(2), speed(3, 40)],
                           True, 1, "since 1 s"),
    "never, silent":      (FAST | {"never": True, "after_s": 5}, [speed(1, 0)],
                           False, None, "no sample"),
    "signal as trigger":  (BRAKE | {"after": FAST, "within_s": 1},
                           [speed(1, 0), speed(2, 40), brake(2.5), speed(3, 41)], True, 0.5, ""),
}
# fmt: on


@pytest.mark.parametrize("case", CASES)
def test_the_finding(case):
    expectation, history, met, measured_s, words = CASES[case]
    simulation = judged(expectation, history)
    assert (simulation.result["met"], simulation.result["measured_s"]) == (met, measured_s)
    assert words in simulation.result["detail"]
    assert (len(simulation.unmet), simulation.broken) == (0 if met else 1, [])


@pytest.mark.parametrize("expectation", [BRAKE, BRAKE_SOON, BRAKE | {"never": True}])
def test_a_run_that_is_stopped_before_the_answer_is_invalid(expectation):
    simulation = judged(expectation, [], stopped=True)
    assert (simulation.result["met"], simulation.unmet, len(simulation.broken)) == (False, [], 1)


def test_a_run_that_is_stopped_after_a_failure_has_still_failed():
    simulation = judged(BRAKE_SOON, [crash(3), crash(19.9)], stopped=True)
    assert (len(simulation.unmet), simulation.broken) == (1, [])


@pytest.mark.parametrize(("fell_back", "met"), [(False, False), (True, True)])
def test_a_real_device_does_not_pass_by_telling_nothing(fell_back, met):
    results = {"external": {"T1.vobc": {"kind": "device", "fell_back": fell_back}}}
    simulation = judged({"event": "position-lost", "never": True}, [], results=results)
    assert simulation.result["met"] == met


def test_an_expectation_with_no_name_is_named_after_its_keys():
    plan = plan_with(BRAKE_SOON, FAST | {"never": True, "after_s": 5, "by_s": 9})
    assert expectation_names(plan) == [
        "emergency-brake of T1 within 0.5 s of vobc-crash",
        "never VobcSpeed.speed_kmh of T1 above 30 from 5 s until 9 s",
    ]
