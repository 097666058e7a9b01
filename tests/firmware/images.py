"""Building the firmware and starting it, for any test that wants a real device."""

import re
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tests.support import ROOT, missing, program

try:
    import fcntl
except ImportError:
    fcntl = None


@dataclass
class Device:
    port: str
    """The pty, serial port or CAN interface that it is on."""
    process: subprocess.Popen


def make(folder, *arguments):
    command = [program("make"), "-s", "-C", ROOT / "firmware_stubs", f"BUILD={folder}"]
    command += [f"PYTHON={sys.executable}", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def build(tmp_path_factory, target, name="firmware", settings=()):
    """Returns the folder of the target's images. One build serves all the workers of a run."""
    if fcntl is None:
        missing("a POSIX system")
    program("cc" if target == "host" else "arm-none-eabi-gcc")
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if base.name.startswith("popen-gw") else base) / name
    folder.mkdir(exist_ok=True)
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        made = make(folder, target, *settings)
    assert made.returncode == 0, made.stderr
    return folder / target


def host_program(tmp_path_factory, device="io_unit") -> Path:
    return build(tmp_path_factory, "host") / device


def cortex_m3_image(tmp_path_factory, device="io_unit") -> Path:
    return build(tmp_path_factory, "cortex-m3") / f"{device}.elf"


@contextmanager
def on_host(executable, *options):
    """Runs a host program, on a new pty unless the options name a port or an interface."""
    link = [] if {"--port", "--socketcan"} & {*options} else ["--pty"]
    with _started([executable, *link, *map(str, options)]) as process:
        port = process.stdout.readline().strip()
        assert process.poll() is None, port
        yield Device(port, process)


@contextmanager
def on_qemu(image):
    """Runs a Cortex-M3 image. QEMU takes up to a second to notice that its pty has been opened."""
    command = [program("qemu-system-arm"), "-M", "mps2-an385", "-display", "none"]
    command += ["-monitor", "none", "-nic", "none", "-serial", "pty", "-kernel", image]
    with _started(command) as process:
        said = ""
        while not (found := re.search(r"redirected to (\S+)", said)):
            line = process.stdout.readline()
            assert line, said
            said += line
        yield Device(found[1], process)


@contextmanager
def _started(command):
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()
