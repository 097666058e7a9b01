"""Wires on a Modbus module: their mapping, and what becomes of them however a run ends."""

import json
import re
import signal
import subprocess
import time

import pytest

from hil.cli.describe_bench import describe_bench
from hil.devices.bench_file.tables import read_bench
from hil.devices.doctor import examine
from hil.devices.externals import find_externals
from hil.devices.speech import Context
from hil.errors import InputError
from hil.links.modbus.image import unpack
from hil.run.bench_options import apply_bench
from hil.run.loader import make_plan
from hil.run.session import RunOptions
from tests.hil.devices.benches import SHORT_FAILOVER, at, bench_file, failover, run_on, why_invalid
from tests.hil.devices.stand_ins import example
from tests.hil.devices.test_devices import JUNCTION
from tests.hil.links.modbus_module import Module
from tests.support import VOBC, wait_until
from vobc.interface.can.frames import (
    DRIVE_COMMAND,
    POINT_COMMAND,
    SIGNAL_COMMAND,
    DriveCommand,
    PointCommand,
    SignalCommand,
)
from vobc.interface.node import Outbox

POINTS = """[nodes."P1.points"]
link = { channel = "CHANNEL" }
modbus.wires.ToNormal = { coil = 0 }
modbus.wires.ToReverse = { coil = 1 }
modbus.wires.Contacts = { input = 0, count = 2 }
[[nodes."P1.points".to_device]]
message = "Outputs"
signals.ToNormal = { source = "PointCommand.reverse", values = { 0 = 1, 1 = 0 } }
signals.ToReverse = "PointCommand.reverse"
[[nodes."P1.points".from_device]]
message = "PointStatus"
signals.detected = { source = "Inputs.Contacts", values = { 0 = 0, 1 = 1, 2 = 2, 3 = 0 } }
signals.token = "emulated"
"""
LAMPS = """[nodes.signals]
link = { channel = "COM3" }
modbus.wires = { Greens = { coil = 0, count = 3 }, Proving = { input = 0, count = 3 } }
[[nodes.signals.to_device]]
message = "Outputs"
signals.Greens = "SignalCommand.proceed"
[[nodes.signals.from_device]]
message = "PlantLamps"
signals.bank = 0
signals.proceed = "Inputs.Proving"
"""


def loop_on(folder, channel):
    return example(folder, "modbus-loop", started=False).replace('"pty"', repr(str(channel)), 1)


def train_lines(module):
    relay, bypass, *module.inputs[1:4] = module.coils[:5]
    module.inputs[0] = relay or bypass


class Wires:
    def __init__(self, folder, text):
        path = bench_file(folder, text)
        (external,) = find_externals(read_bench(path), path, None)
        self._image = external.speech.image
        self._interpreter = external.speech.interpreter(
            Context(0.05, Outbox(), {}, None, None, None)
        )

    def coils(self, now_s, *frames):
        values = {}
        for frame in self._interpreter.to_wire(now_s, frames):
            values |= unpack(self._image.outputs[frame.can_id], frame.data)
        return [value for _, value in sorted(values.items())]


def test_the_loop_is_held_closed_only_by_fresh_commands(tmp_path):
    wires = Wires(tmp_path, loop_on(tmp_path, "COM3"))
    released, applied = (
        DRIVE_COMMAND.pack(DriveCommand(0, 0, brake, 0, 0, 1, 0), brake) for brake in (0, 1)
    )
    assert wires.coils(0.0) == [0, 0, 0, 0, 0]
    assert wires.coils(0.1, released) == wires.coils(0.34) == [1, 0, 0, 0, 1]
    assert wires.coils(0.37) == [0, 0, 0, 0, 0]
    assert wires.coils(0.4, applied) == [0, 0, 0, 0, 1]


def test_a_machine_follows_only_the_commands_for_its_own_points(tmp_path):
    wires = Wires(tmp_path, POINTS)
    assert wires.coils(0.0, POINT_COMMAND.pack(PointCommand(1, 1, 1), 1)) == [0, 0]
    assert wires.coils(0.1, POINT_COMMAND.pack(PointCommand(0, 1, 1), 2)) == [0, 1]
    assert wires.coils(0.2, POINT_COMMAND.pack(PointCommand(1, 0, 2), 3)) == [0, 1]


def test_lamps_show_their_own_bits_of_their_own_bank(tmp_path):
    wires = Wires(tmp_path, LAMPS)
    assert wires.coils(0.0, SIGNAL_COMMAND.pack(SignalCommand(0, 0b1001001), 1)) == [1, 0, 0]
    assert wires.coils(0.1, SIGNAL_COMMAND.pack(SignalCommand(1, 0b111), 2)) == [1, 0, 0]
    assert wires.coils(3.1) == [0, 0, 0]


@pytest.mark.parametrize(
    ("right", "wrong", "said"),
    [
        ("{ input = 0 }", "{ coil = 0 }", "reading back the bench's own output tests nothing"),
        ("{ coil = 1 }", "{ coil = 0 }", "an output has one source"),
        ("{ coil = 1 }", "{ input = 7 }", "KeyBypass is an input"),
        ("{ coil = 1 }", "{ coil = 1, register = 1 }", "give exactly one of"),
        ("{ coil = 1 }", "{ coil = 1, safe = 2 }", "KeyBypass holds 0 to 1, not 2"),
        ("{ coil = 1 }", "{ register = 1, count = 3 }", "at most 32 bits"),
        ("signals.Couplers", "signals.Coupler", "did you mean 'Couplers'"),
        ("Inputs.DoorLine", "Input.DoorLine", "read as Inputs.NAME"),
        ("timeout_ms = 250", "period_ms = 500", "written at each poll"),
        ("link = {", "# {", "link: name the module's serial port"),
        ("'COM3'", '"pty"', "only a program that the bench starts"),
    ],
)
def test_wrong_wiring_is_refused(tmp_path, right, wrong, said):
    text = loop_on(tmp_path, "COM3")
    assert right in text
    with pytest.raises(InputError, match=re.escape(said)):
        list(describe_bench(bench_file(tmp_path, text.replace(right, wrong))))


def test_an_absent_module_falls_back_unless_it_is_required(tmp_path):
    path, plan = bench_file(tmp_path, loop_on(tmp_path, tmp_path / "absent")), make_plan(failover())
    apply_bench(options := RunOptions(), plan, bench_path=path)
    assert [each.name for each in options.bench.fell_back] == ["T1.io"]
    assert "No real device is tested" in " ".join(options.bench.notices)
    with pytest.raises(InputError, match=r"T1\.io requires hardware: .*absent cannot be opened"):
        apply_bench(RunOptions(), plan, bench_path=path, require_hardware=True)


def test_the_doctor_reads_the_inputs_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("hil.devices.doctor.survey", list)
    with (module := Module()).serving() as channel:
        *_, finding = examine(bench_file(tmp_path, loop_on(tmp_path, channel)), [], None, 0.5)
    assert (finding.level, module.writes) == ("ok", [])


@pytest.mark.realtime
@pytest.mark.long
def test_a_train_passes_points_that_are_thrown_and_detected_by_wires(tmp_path):
    thrown = {"lie": [True, False], "at_s": 0.0}

    def machine(module):
        if any(module.coils[:2]) and module.coils[:2] != thrown["lie"]:
            thrown.update(lie=module.coils[:2], at_s=time.monotonic())
        module.inputs[:2] = thrown["lie"] if time.monotonic() - thrown["at_s"] > 4.2 else [0, 0]

    scenario = JUNCTION | {"duration_s": 10}
    with (module := Module(machine)).serving() as channel:
        run = run_on(scenario, bench_path=bench_file(tmp_path, POINTS.replace("CHANNEL", channel)))
    assert run.verdict == "pass", run.summary["invalid_because"] + run.summary["violations"]
    assert (thrown["lie"], module.coils[:2]) == ([False, True], [False, False])
    granted_s = next(row.t_s for row in run.rows if row.authority_m and row.authority_m < 250)
    assert granted_s > run.times("points-ordered")[0] + 4.2


@pytest.mark.realtime
@pytest.mark.long
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_outputs_go_safe_when_a_run_is_interrupted(tmp_path, number):
    with (module := Module(train_lines)).serving() as channel:
        bench = bench_file(tmp_path, loop_on(tmp_path, channel))
        command = [*VOBC, "run", SHORT_FAILOVER, "--bench", bench, "--out", tmp_path / "run"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as run:
            wait_until(lambda: module.coils[0] and module.coils[3])
            run.send_signal(number)
    assert module.writes[-1] == (15, 0, [False] * 5)


@pytest.mark.realtime
@pytest.mark.long
def test_a_lost_module_voids_the_run_and_its_results_are_kept(tmp_path):
    with (module := Module(train_lines)).serving() as channel:
        bench, out = bench_file(tmp_path, loop_on(tmp_path, channel)), tmp_path / "run"
        run = run_on(
            failover(duration_s=3, faults=[]), at({2: module.unplug}), out, bench_path=bench
        )
    assert f"T1.io lost {channel}" in why_invalid(run)
    assert run.rows[-1].emergency_brake
    summary = json.loads((out / "summary.json").read_text())
    assert summary["external"]["T1.io"]["link"]["losses"] == 1
    assert "may not be on their safe side" in " ".join(summary["notices"])
