"""A program that exits, hangs or writes nonsense fails the run, and leaves nothing behind."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from hil.devices.programs import stepper
from hil.devices.programs.pipes import ThreadedPipes
from hil.devices.programs.step_lines import NonsenseError, parse_answer, step_text
from tests.hil.devices.benches import SHORT_FAILOVER, bench_file, failover, why_failed, why_invalid
from tests.hil.devices.programs.stepping import is_gone, node, run_fast, script
from tests.support import VOBC, wait_until
from vobc.interface.node import Frame, Packet

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the programs are for sh")

# It starts a child, and behaves for a second of the run.
SHELL = """
sleep 600 &
echo $$ $! $VOBC_WIRE > left
while read kind value; do
    [ $kind = T ] || continue
    if [ $value -ge 1000000 ]; then echo "last words" >&2; {}; fi
    echo D
done
"""


def misbehaving(action, more="timeout_s = 0.3"):
    return node("T1.io", "sh", "-c", SHELL.format(action), more=more)


def assert_nothing_is_left(folder):
    *pids, wire = (folder / "left").read_text().split()
    wait_until(lambda: all(is_gone(int(pid)) for pid in pids), limit_s=5)
    assert not Path(wire).exists()


@pytest.mark.parametrize("threaded", [False, True], ids=["polled", "threaded"])
@pytest.mark.parametrize(
    ("action", "said"),
    [
        ("exit 7", "T1.io exited with status 7, and no fault asked for it"),
        ("kill -s SEGV $$", "T1.io was ended by SIGSEGV"),
        ("sleep 600", "did not finish a step within 0.3 s"),
        ("printf D; sleep 600", "Its last line, 'D', has no end"),
        ("echo hello", "wrote 'hello', which is no line of the step protocol"),
        ("echo C 80#00", "A frame is written as"),
        ("echo R main oc 00", "sent a radio message, and has no radio"),
        ("yes C 7FF# | head -c 2000000", "in one step"),
    ],
)
def test_it_fails_the_run_with_its_last_words(tmp_path, monkeypatch, threaded, action, said):
    if threaded:
        monkeypatch.setattr(stepper, "open_pipes", ThreadedPipes)
    more = "timeout_s = 0.3" if "sleep" in action else ""
    run = run_fast(tmp_path, failover(), misbehaving(action, more))
    assert said in why_failed(run)
    assert "Its standard error ends: last words" in why_failed(run)
    assert (run.rules_broken, run.summary["ended_s"]) == ({"device-failed"}, 1)
    assert_nothing_is_left(tmp_path)


def test_one_that_exits_at_once_has_failed(tmp_path):
    run = run_fast(tmp_path, failover(), script("T1.vobc", "import no_such_module"))
    assert "ModuleNotFoundError" in why_failed(run)


@pytest.mark.parametrize("command", [["yes", "D"], ["sh", "-c", SHELL.format(":")]])
def test_one_that_only_ends_its_steps_is_no_pass(tmp_path, command):
    run = run_fast(tmp_path, failover(duration_s=2), node("T1.io", *command))
    assert "Nothing valid was heard from T1.io" in why_invalid(run)


def test_a_file_that_is_no_program_voids_the_run(tmp_path):
    (tmp_path / "device").write_text("print('D')")
    (tmp_path / "device").chmod(0o755)
    run = run_fast(tmp_path, failover(), node("T1.io", "./device"))
    assert "name its interpreter first" in why_invalid(run)


@pytest.mark.parametrize(
    ("more", "options"), [("timeout_s = 0", {}), ("timeout_s = 0.1", {"no_timeout": True})]
)
def test_the_time_out_can_be_lifted(tmp_path, more, options):
    text = misbehaving("sleep 0.4; exit 7", more)
    assert "status 7" in why_failed(run_fast(tmp_path, failover(), text, **options))


def test_a_run_can_be_stopped_while_its_program_stands_at_a_breakpoint(tmp_path):
    def stop_soon(simulation):
        threading.Timer(0.5, setattr, (simulation, "stopped", True)).start()

    text = misbehaving("sleep 600", "timeout_s = 0")
    assert run_fast(tmp_path, failover(), text, prepare=stop_soon).rules_broken == set()
    assert_nothing_is_left(tmp_path)


@pytest.mark.long
def test_a_hung_program_goes_even_if_the_bench_is_killed(tmp_path):
    bench = bench_file(tmp_path, misbehaving("touch hung; sleep 600", "timeout_s = 0"))
    command = [*VOBC, "run", SHORT_FAILOVER, "--fast", "--bench", bench, "--out", tmp_path / "out"]
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(tmp_path)}) as process:
        wait_until((tmp_path / "hung").exists)
        process.send_signal(signal.SIGKILL)
    assert_nothing_is_left(tmp_path)


def test_the_lines_are_those_of_the_manual():
    frames = [
        Frame(0x80, bytes.fromhex("640020A40950CBEA")),
        Frame(0x18FF110B, b"", extended=True),
        Frame(0x123, bytes(range(12)), fd=True),
    ]
    lines = [
        b"C 080#640020A40950CBEA",
        b"C 18FF110B#",
        b"C 123##0000102030405060708090A0B",
        b"R main Zug%20%C3%BC.vobc 7B7D",
    ]
    packets = [Packet("main", "Zug ü.vobc", "oc", b"{}"), Packet("main", "ats", "oc", b"")]
    assert step_text(1.25, frames, packets) == b"\n".join([*lines, b"T 1250000\n"])
    assert parse_answer("oc", lines) == (frames, [Packet("main", "oc", "Zug ü.vobc", b"{}")], [])


@pytest.mark.parametrize(
    "line",
    [
        *(b"", b"T 0", b"C 800#00", b"C 080#0", b"C 080#" + b"00" * 9, b"C 080#R", b"\xff"),
        *(b"C 080##0" + b"00" * 9, b"C 20000000#", b"R bench oc 00", b"R main %FF 00"),
        *(b"R main oc 0", b"R main oc", b"R main oc 00 00"),
    ],
)
def test_any_other_line_is_nonsense(line):
    with pytest.raises(NonsenseError, match="no line of the step protocol"):
        parse_answer("oc", [line])
