"""Brings a scenario's expectations into the verdict."""

from functools import partial

from hil.expectations.evaluation import Evaluation
from hil.expectations.history import History
from hil.scenario.planning.plan import Plan
from hil.simulation.simulation import Simulation
from hil.simulation.taps import Taps


def attach_expectations(simulation: Simulation) -> None:
    """Call it before the run. They are judged at its end, when every late event is in."""
    if expectations := simulation.plan.scenario.expect:
        history = History(
            simulation.taps, simulation.extra_results, everything=False, key=simulation.keys.key
        )
        evaluations = [Evaluation(simulation.plan, history, each) for each in expectations]
        simulation.taps.endings.append(partial(_conclude, simulation, evaluations))


def expectation_names(plan: Plan) -> list[str]:
    history = History(Taps(), {}, everything=False)
    return [Evaluation(plan, history, each).name for each in plan.scenario.expect]


def _conclude(simulation: Simulation, evaluations: list[Evaluation]) -> None:
    results, undecided = [], []
    for evaluation in evaluations:
        finding = evaluation.finding(round(simulation.now_s, 3), cut_short=simulation.stopped)
        results.append(
            {
                "name": evaluation.name,
                "met": finding.met,
                "detail": finding.detail,
                "measured_s": finding.measured_s,
                "limit_s": finding.limit_s,
            }
        )
        if finding.needed_more_time and simulation.stopped:
            undecided.append(evaluation.name)
        elif not finding.met:
            simulation.unmet.append(f"{evaluation.name}: {finding.detail}")
    simulation.extra_results["expectations"] = results
    # Stopping a run is not the device's failure, and must not be its pass either.
    if undecided and not (simulation.unmet or simulation.monitor.violations.found):
        simulation.break_down(f"The run was stopped before this could be judged: {undecided[0]}.")
