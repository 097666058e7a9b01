"""Brings a scenario's expectations into the verdict."""

from functools import partial
from typing import TYPE_CHECKING

from hil.expectations.history import History
from hil.expectations.judge import Judge
from hil.runners.taps import Taps
from hil.scenario.plan import Plan

if TYPE_CHECKING:
    from hil.runners.bench import Bench


def attach_expectations(bench: "Bench") -> None:
    """Call it before the run. They are judged at its end, when every late event is in."""
    if expectations := bench.plan.scenario.expect:
        history = History(bench.taps, bench.extra_results, everything=False)
        judges = [Judge(bench.plan, history, each) for each in expectations]
        bench.taps.endings.append(partial(_conclude, bench, judges))


def expectation_names(plan: Plan) -> list[str]:
    history = History(Taps(), {}, everything=False)
    return [Judge(plan, history, each).name for each in plan.scenario.expect]


def _conclude(bench: "Bench", judges: list[Judge]) -> None:
    results, undecided = [], []
    for judge in judges:
        finding = judge.finding(round(bench.now_s, 3), cut_short=bench.stopped)
        results.append(
            {
                "name": judge.name,
                "met": finding.met,
                "detail": finding.detail,
                "measured_s": finding.measured_s,
                "limit_s": finding.limit_s,
            }
        )
        if finding.needed_more_time and bench.stopped:
            undecided.append(judge.name)
        elif not finding.met:
            bench.unmet.append(f"{judge.name}: {finding.detail}")
    bench.extra_results["expectations"] = results
    # Stopping a run is not the device's failure, and must not be its pass either.
    if undecided and not (bench.unmet or bench.monitor.violations.found):
        bench.break_down(f"The run was stopped before this could be judged: {undecided[0]}.")
