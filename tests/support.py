"""What tests share: running a scenario, running the command, and finding outside programs."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest

from hil.run.loader import make_plan
from hil.run.session import RunOptions, Session

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "hil" / "examples"
VOBC = [sys.executable, "-m", "hil.cli"]


@dataclass
class Run:
    summary: dict
    events: list
    rows: list

    @property
    def verdict(self):
        return self.summary["verdict"]

    @property
    def rules_broken(self):
        return {violation["rule"] for violation in self.summary["violations"]}

    def train(self, name):
        return self.summary["trains"][name]

    def rows_of(self, train):
        return [row for row in self.rows if row.train == train]

    def row_at(self, train, t_s):
        return min(self.rows_of(train), key=lambda row: abs(row.t_s - t_s))

    def times(self, event, of=None):
        return [each.t_s for each in self.events if each.event == event and each.concerns(of)]

    def stations(self, train):
        return [stop["station"] for stop in self.train(train)["stops"]]


def simulate(scenario, folder=EXAMPLES, prepare=None):
    """Run a scenario, given as its TOML would parse, in lockstep and with no files."""
    session = Session(make_plan(scenario, folder), RunOptions(fast=True))
    events, rows = [], []
    session.simulation.taps.events.append(events.append)
    session.simulation.taps.samples.append(lambda _, sampled: rows.extend(sampled))
    if prepare:
        prepare(session.simulation)
    return Run(session.run(), events, rows)


def vobc(*arguments, timeout=240, **options):
    """Run the real command in a process of its own."""
    command = [*VOBC, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)


def missing(what):
    """Skip the test, or fail it where everything is meant to be installed."""
    if os.environ.get("VOBC_TESTS_NEED_EVERYTHING"):
        pytest.fail(f"{what} is missing")
    pytest.skip(f"{what} is missing")


def program(name):
    search = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
    return shutil.which(name, path=search) or missing(f"the program {name}")


def public_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the public data file ../shared/data/{name} is absent")
    return path


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, limit_s=60):
    deadline = time.monotonic() + limit_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def mosquitto(folder, port=None, settings="allow_anonymous true"):
    """A real mosquitto on loopback. Yields its port."""
    port = port or free_port()
    config = Path(folder, "mosquitto.conf")
    config.write_text(f"listener {port} 127.0.0.1\nset_tcp_nodelay true\n{settings}\n")
    process = subprocess.Popen([program("mosquitto"), "-c", config], stderr=subprocess.DEVNULL)
    try:
        wait_until(lambda: is_listening(port))
        yield port
    finally:
        process.kill()
        process.wait()
