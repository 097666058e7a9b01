"""How much faster than real time one train runs, with one stepped program."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import Row, busy_line
from hil.run.bench_options import apply_bench
from hil.run.loader import make_plan
from hil.run.session import RunOptions, Session
from hil.starter import write_starter
from hil.starter.device_files import next_commands

_DURATION_S = 300
_REPEATS = 3


class Speed(NamedTuple):
    """Seconds of the run for each second of the wall clock, and of both processes' CPU time."""

    wall: float
    cpu: float

    def __str__(self) -> str:
        return f"{self.wall:.0f} times; {self.cpu:.0f} by CPU time"


def stepped() -> Iterator[Row]:
    yield Row("One train against real time, with no program", str(_best_speed(None)))
    for role, name in (("io", "C I/O unit"), ("oc", "Python OC"), ("vobc", "Python VOBC")):
        with tempfile.TemporaryDirectory() as folder:
            write_starter(Path(folder), role)
            if role == "io":
                subprocess.run(next_commands(role)[0], shell=True, cwd=folder, check=True)
            speed = _best_speed(Path(folder, "bench.toml"))
        yield Row(f"With the {name}, stepped", str(speed), "100", speed.wall >= 100)


def _best_speed(bench: Path | None) -> Speed:
    return max(_speed(bench) for _ in range(_REPEATS))


def _speed(bench: Path | None) -> Speed:
    """With the program's start and end, and with no files, as in a campaign."""
    scenario = busy_line(1, _DURATION_S) | {"trains": [{"id": "T1"}]}
    plan, options = make_plan(scenario), RunOptions(fast=True)
    wall_s, cpu_s = time.perf_counter(), _cpu_s()
    apply_bench(options, plan, bench_path=bench)
    summary = Session(plan, options).run()
    assert summary["verdict"] == "pass"
    run_s = summary["ended_s"]
    return Speed(run_s / (time.perf_counter() - wall_s), run_s / (_cpu_s() - cpu_s))


def _cpu_s() -> float:
    used = os.times()
    return used.user + used.system + used.children_user + used.children_system
