"""summary.json: the verdict, and the figures behind it."""

import math
from importlib.metadata import version
from typing import Any, Literal

from hil.errors import EXIT_FAIL, EXIT_INVALID
from hil.runners.bench import Bench

SUMMARY_FORMAT = 1

Verdict = Literal["pass", "fail", "invalid"]
EXIT_STATUS: dict[str, int] = {"pass": 0, "fail": EXIT_FAIL, "invalid": EXIT_INVALID}


def verdict(bench: Bench, interrupted: bool) -> Verdict:
    """A broken bench proves nothing either way. A run cut short can fail, but never pass."""
    if bench.broken:
        return "invalid"
    if bench.monitor.violations.found or bench.unmet:
        return "fail"
    return "invalid" if interrupted else "pass"


def summarise(bench: Bench, runner: str, interrupted: bool) -> dict[str, Any]:
    scenario = bench.plan.scenario
    return {
        "format": SUMMARY_FORMAT,
        "verdict": verdict(bench, interrupted),
        "name": scenario.name,
        "seed": scenario.seed,
        "scheme": scenario.fallback.scheme,
        "version": version("vobc-hil"),
        "runner": runner,
        "ended_s": round(bench.now_s, 3),
        "invalid_because": bench.broken + ["The run was interrupted."] * interrupted,
        "violations": [violation._asdict() for violation in bench.monitor.violations.found],
        "trains": {train: _train(bench, train) for train in bench.plan.train_ids},
        "buses": {
            bus: {"requested": "virtual", "used": "virtual", "fell_back": False}
            for bus in bench.plan.bus_names
        },
        "rejected": {
            name: dict(host.rejected) for name, host in bench.hosts.items() if host.rejected
        },
        "radio": {network: dict(counts) for network, counts in bench.radio_traffic.items()},
        "notices": bench.notices,
        **bench.extra_results,
    }


def _train(bench: Bench, train: str) -> dict[str, Any]:
    journal, margins = bench.journals[train], vars(bench.monitor.watches[train].margins)
    return {
        "departed_s": _rounded(journal.departed_s),
        "arrived_s": _rounded(journal.arrived_s),
        "left_s": _rounded(journal.left_s),
        "emergency_brakes": journal.emergency_brakes,
        "stops": [stop._replace(t_s=round(stop.t_s, 3))._asdict() for stop in journal.stops],
        "margins": {name: _rounded(margin) for name, margin in margins.items()},
    }


def _rounded(value: float | None) -> float | None:
    return None if value is None or math.isinf(value) else round(value, 3)
