"""The `bench` fixture, used as its users use it."""

import pytest

from hil.errors import InputError
from tests.hil.pytest_plugin.short_line import SHORT_LINE


@pytest.fixture
def moving(bench):
    bench.start(SHORT_LINE)
    bench.wait_for_signal("plant.speed_kmh", above=10, within_s=10)
    return bench


def test_a_fault_and_its_repair(moving):
    freeze = moving.inject("vobc-freeze", train="T1")
    braked = moving.wait_for_event("emergency-brake", train="T1", within_s=0.5)
    assert braked.elapsed_s == pytest.approx(braked.t_s - freeze.t_s)
    assert braked.details["speed_kmh"] > 10
    moving.wait_for_event("standstill", within_s=10)
    assert moving.read("plant.speed_kmh") < 1
    with pytest.raises(AssertionError, match="no sample"):
        moving.read("VobcSpeed.speed_kmh")

    repaired = moving.repair(freeze)
    assert moving.wait_for_event("fault-cleared", within_s=0).t_s == repaired.t_s
    moving.wait_for_signal("DriveCommand.traction_mps2", equals=0, within_s=2)


def test_a_fault_waits_for_its_cue(moving):
    moving.inject("train-stop", train="T1", at_m=40)
    assert moving.wait_for_event("standstill", within_s=0.2).details["at_m"] == pytest.approx(
        40, abs=1
    )


def test_a_hold_and_its_end(bench):
    bench.start(SHORT_LINE | {"trains": [{"id": "T1", "depart_s": 2}]})
    line = {"from_m": 0, "to_m": 300, "speed_kmh": 15}
    limit = bench.command("speed-limit", **line)
    bench.assert_no_signal("plant.speed_kmh", above=15, for_s=15)
    bench.repair(limit)
    bench.wait_for_signal("plant.speed_kmh", above=15, within_s=10)
    assert bench.finish()["trains"]["T1"]["arrived_s"] == pytest.approx(
        next(each["t_s"] for each in bench.events if each["event"] == "arrived"), abs=1
    )


def test_what_came_before_the_last_step_counts_only_if_asked_for(moving):
    with pytest.raises(AssertionError, match="Waited in vain for entered"):
        moving.wait_for_event("entered", within_s=1)
    assert moving.wait_for_event("entered", within_s=2, after=0).t_s < 2


def test_one_event_does_not_answer_two_waits(bench):
    bench.start(SHORT_LINE)
    bench.wait_for_event("moving", within_s=5)
    with pytest.raises(AssertionError, match="in vain"):
        bench.wait_for_event("moving", within_s=1)


def test_an_event_that_is_already_known_must_still_be_in_time(moving):
    crash = moving.inject("vobc-crash", train="T1")
    assert moving.run_for(2).t_s == moving.now_s == pytest.approx(crash.t_s + 2)
    with pytest.raises(AssertionError, match="in vain"):
        moving.wait_for_event("emergency-brake", within_s=0.1, after=crash)


def test_ruling_out_can_fail(moving):
    with pytest.raises(AssertionError, match="should not have been"):
        moving.assert_no_signal("plant.speed_kmh", above=12, for_s=5)
    with pytest.raises(AssertionError, match="cannot be ruled out"):
        moving.assert_no_signal("BrakeRequest.emergency_brake", equals=1, for_s=1)
    with pytest.raises(AssertionError, match="The run ended"):
        moving.assert_no_event("emergency-brake", for_s=100)


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (lambda bench: bench.inject("vobc-crush"), "bench.inject: kind: .*'vobc-crash'"),
        (lambda bench: bench.inject("vobc-crash", train="T9"), "bench.inject: train: .*'T1'"),
        (lambda bench: bench.command("skip", train="T1"), "bench.command: station: missing"),
        (lambda bench: bench.wait_for_event("arived", within_s=1), "did you mean 'arrived'"),
        (lambda bench: bench.wait_for_event("left", within_s=1, trian="T1"), "'train'"),
        (lambda bench: bench.run_for(-1), "duration_s: should be from 0"),
        (lambda bench: bench.repair(bench.run_for(0)), "give it what inject"),
        (lambda bench: bench.start("failover"), "a test has one run"),
    ],
)
def test_a_bad_step_is_refused(moving, step, words):
    with pytest.raises(InputError, match=words):
        step(moving)


def test_a_step_needs_a_run(bench):
    with pytest.raises(InputError, match=r"call bench\.start"):
        bench.run_for(1)
    with pytest.raises(InputError, match="did you mean 'failover'"):
        bench.start("failovr")
