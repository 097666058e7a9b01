"""Train-seconds for each second of one core: in lockstep, as it grows, and in the studies."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import sumo
from benchmarks.common import Row, busy_line
from benchmarks.sweeps import sweep_train_steps
from hil.run.loader import make_plan
from hil.run.session import RunOptions, Session

_REPEATS = 3


def lockstep() -> Iterator[Row]:
    yield Row("SUMO's rail model under a Python controller", sumo.rate(controlled=True))
    rate = _best_rate(busy_line(4, 300))
    yield Row("Lockstep at 50 ms, all files written", f"{rate:,.0f} train-s/s", "300", rate >= 300)
    bare = _best_rate(busy_line(4, 300), files=False)
    yield Row("The same with no files, as in a campaign", f"{bare:,.0f} train-s/s")


def growth() -> Iterator[Row]:
    """Each is timed in turn with the base, since a shared host's speed drifts."""
    base = busy_line(4, 100, 35_000)
    for measure, scenario, repeats in (
        ("Cost per train, 40 trains against 4", busy_line(40, 100, 35_000), 3),
        ("Cost per train, 350 km of line against 35", busy_line(4, 100, 350_000), 7),
    ):
        ratio = median(_rate(base, True) / _rate(scenario, True) for _ in range(repeats))
        yield Row(measure, f"{ratio:.2f} times", "1.3", ratio <= 1.3)


def studies() -> Iterator[Row]:
    yield Row("SUMO's rail model alone", sumo.rate(controlled=False))
    for study in ("curves", "following"):
        started_s = time.process_time()
        steps = sweep_train_steps(study)
        millions = steps / (time.process_time() - started_s) / 1e6
        measure = f"Study {study}, 1,000-point sweep"
        yield Row(measure, f"{millions:.1f} million train-steps/s", "8 million", millions >= 8)


def _best_rate(scenario: dict[str, Any], files: bool = True) -> float:
    return max(_rate(scenario, files) for _ in range(_REPEATS))


def _rate(scenario: dict[str, Any], files: bool) -> float:
    """From the first cycle to the last, so without loading the scenario or drawing the report."""
    train_s, marks_s = 0.0, []

    def count(_: float, rows: Any) -> None:
        nonlocal train_s
        if not marks_s:
            marks_s.append(time.process_time())
        train_s += 0.2 * len(rows)

    with tempfile.TemporaryDirectory() as folder:
        session = Session(make_plan(scenario), RunOptions(True, Path(folder) if files else None))
        session.simulation.taps.samples.append(count)
        session.simulation.taps.endings.append(lambda: marks_s.append(time.process_time()))
        verdict = session.run()["verdict"]
    assert verdict == "pass"
    return train_s / (marks_s[1] - marks_s[0])
