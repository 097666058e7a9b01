"""The failover with each kind of device in the loop, as a process of its own: sound, and not."""

import os
import pickle
import subprocess
import sys

import pytest

from tests.hil.devices.benches import BENCHES, assert_failed_over, failover, run_on, why_failed
from tests.hil.devices.stand_ins import example_file, failover_under_way
from tests.hil.devices.test_vcan import GUEST
from tests.stalls import check_for_a_stall
from tests.support import ROOT, missing, program

pytestmark = [pytest.mark.realtime, pytest.mark.long]

NEEDS_A_PTY = ("modbus-loop", "serial-odometer")


def run_example(path, scenario, name, **more):
    if name in NEEDS_A_PTY and os.name != "posix":
        missing("a POSIX system")
    return run_on(scenario, bench_path=path, require_hardware=True, **more)


@pytest.mark.parametrize("name", ["j1939-brake", "modbus-loop", "serial-odometer", "own-radio"])
def test_the_failover_passes_with_a_sound_device(tmp_path, name):
    scenario = failover_under_way()
    run = run_example(BENCHES / f"{name}.toml", scenario, name, out=tmp_path)
    assert_failed_over(run)
    ((node, external),) = run.summary["external"].items()
    assert (external["heard"], external["fell_back"]) == (True, False)
    if name != "j1939-brake":
        assert external["link"]["received"] > 10
        ways = {line.split()[1] for line in (tmp_path / "links" / f"{node}.log").open()}
        assert ways == {"<", ">"}


@pytest.mark.parametrize(
    ("name", "flag"), [("j1939-brake", "--no-watchdog"), ("modbus-loop", "--welded")]
)
def test_it_fails_with_a_brake_that_does_not_come_on(tmp_path, name, flag):
    run = run_example(example_file(tmp_path, name, flag), failover_under_way(5), name)
    assert "watchdog-late" in run.rules_broken, why_failed(run)


@pytest.mark.parametrize(
    ("name", "flag", "rule"),
    [
        ("serial-odometer", "--misses-pulses", "reported-speed"),
        ("own-radio", "--wrong-entry", "position-interval"),
    ],
)
def test_it_fails_with_a_device_that_misreports_the_train(tmp_path, name, flag, rule):
    run = run_example(example_file(tmp_path, name, flag), failover(duration_s=5, faults=[]), name)
    assert rule in run.rules_broken, why_failed(run)


def test_a_canopen_brake_unit_on_vcan_passes_and_a_defective_one_fails(tmp_path):
    program("mosquitto")
    if sys.platform != "linux" or subprocess.call([GUEST, "--ready"]):
        missing("the vcan guest (.ci/vcan-guest --build)")
    command = [GUEST, sys.executable, "-m", "tests.hil.devices.canopen.in_the_guest", tmp_path]
    settings = {"VCAN_OUT": str(tmp_path), "VCAN_TIMEOUT": "200"}
    subprocess.run(command, cwd=ROOT, env=os.environ | settings, check=True)
    sound, defective = pickle.loads((tmp_path / "results").read_bytes())
    for run in (sound, defective):
        check_for_a_stall(" ".join(run.summary["invalid_because"]))
        assert run.summary["buses"]["T1"]["used"] == "socketcan:vcan0"
    assert_failed_over(sound)
    assert "watchdog-late" in defective.rules_broken, why_failed(defective)
