"""The made-up vendor's brake unit, through its own DBC."""

import subprocess
import sys

import pytest

from hil.examples.benches.acme_brake import BrakeUnit
from tests.hil.devices.benches import BENCHES, assert_failed_over, failover, run_on, why_invalid
from tests.hil.devices.virtual_time import run_in_virtual_time
from vobc.interface.node import Frame

DEMAND, CAB, STATUS = 0x100, 0x101, 0x18FF1222
MAPPING = (
    (BENCHES / "acme-brake.toml")
    .read_text(encoding="utf-8")
    .replace('"acme-brake.dbc"', repr(str(BENCHES / "acme-brake.dbc")))
)


@pytest.mark.realtime
@pytest.mark.long
def test_the_failover_with_the_brake_unit():
    command = [sys.executable, BENCHES / "acme_brake.py", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as unit:
        try:
            can = [f"slcan:{unit.stdout.readline().strip()}"]
            run = run_on(failover(), bench_path=BENCHES / "acme-brake.toml", can=can)
        finally:
            unit.kill()
    assert_failed_over(run)
    external = run.summary["external"]["T1.io"]
    assert (external["dbc"], external["heard"]) == ("acme-brake.dbc", True)
    assert "Odometry" in external["emulated_parts"]
    assert "PlantDrive.emergency_brake" not in external["emulated_parts"]


class AtTheDesk:
    def __init__(self, unit):
        self.unit, self.heard = unit, []

    def __call__(self, simulation, frames, packets):
        self.heard += [(simulation.now_s, frame) for frame in frames]
        for frame in frames:
            self.unit.receive(frame.can_id, frame.data, simulation.now_s)
        return [Frame(STATUS, self.unit.status(simulation.now_s), extended=True, fd=True)], []


def test_only_its_own_frames_reach_it_and_they_stop_when_the_vobc_dies(monkeypatch, tmp_path):
    device = AtTheDesk(BrakeUnit())
    run_in_virtual_time(monkeypatch, tmp_path, failover(duration_s=4), MAPPING, device)
    assert {frame.can_id for _, frame in device.heard} == {DEMAND, CAB}
    assert 2.4 < max(t_s for t_s, frame in device.heard if frame.can_id == DEMAND) < 2.7


def test_a_unit_with_no_watchdog_is_found_out(monkeypatch, tmp_path):
    monkeypatch.setattr("hil.examples.benches.acme_brake.DEMAND_LIFE_S", 1e6)
    expect = [
        {
            "event": "emergency-brake",
            "train": "T1",
            "after": {"fault": "vobc-crash"},
            "within_s": 0.75,
        }
    ]
    scenario = failover(duration_s=5, expect=expect)
    run = run_in_virtual_time(monkeypatch, tmp_path, scenario, MAPPING, AtTheDesk(BrakeUnit()))
    assert (run.verdict, run.times("emergency-brake")) == ("fail", [])


def test_corruption_strikes_its_own_frames(monkeypatch, tmp_path):
    fault = {"kind": "can-corruption", "train": "T1", "message": "DriveCommand", "at_s": 2}
    device = AtTheDesk(BrakeUnit())
    run = run_in_virtual_time(
        monkeypatch, tmp_path, failover(duration_s=3, faults=[fault]), MAPPING, device
    )
    assert any(t_s > 2.5 and frame.can_id == DEMAND for t_s, frame in device.heard)
    assert device.unit.demand_s < 2.1, "its own check rejected them"
    assert 2 < run.times("emergency-brake")[0] < 2.5


def test_a_wrong_data_id_is_no_pass(monkeypatch, tmp_path):
    wrong = MAPPING.replace("0x0B18", "0x0B19").replace("external = true", "wait_s = 1")
    run = run_in_virtual_time(monkeypatch, tmp_path, failover(), wrong, AtTheDesk(BrakeUnit()))
    assert "can-damaged): check its checksum" in why_invalid(run)
