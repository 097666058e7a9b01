"""One run of a campaign, and what is kept of it."""

import traceback
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from hil.campaign.service import ServiceWatch
from hil.events.record import Record
from hil.run.loader import make_plan
from hil.run.session import RunOptions, Session
from hil.simulation.simulation import Simulation

NO_SERVICE = "service-did-not-resume"
INVALID = "run-invalid"
BENCH_ERROR = "bench-error"


class Failure(BaseModel):
    rule: str
    t_s: float
    train: str | None
    detail: str
    awaited: str | None = None
    """For a loss of service: the event that should have come after `since_s`."""
    since_s: float = 0.0


class Outcome(BaseModel):
    failure: Failure | None
    ended_s: float = 0.0
    train_s: float = 0.0
    met: list[tuple[str, str]] = []
    """Each fault that struck, and the mode that it found a train in."""
    margins: dict[str, float] = {}


def lockstep_session(scenario: dict[str, Any], folder: Path, bench: Path | None) -> Session:
    plan, options = make_plan(scenario, folder), RunOptions(fast=True)
    if bench:
        # python-can's drivers are slow to import, and most campaigns have no bench file.
        from hil.run.bench_options import apply_bench

        apply_bench(options, plan, bench_path=bench)
    return Session(plan, options)


def run_for_outcome(scenario: dict[str, Any], folder: Path, bench: Path | None = None) -> Outcome:
    session = lockstep_session(scenario, folder, bench)
    simulation = session.simulation
    service = ServiceWatch(simulation)
    met: set[tuple[str, str]] = set()
    simulation.taps.events.append(lambda record: met.update(_modes_met(simulation, record)))
    try:
        summary = session.run()
    except Exception as error:
        where = traceback.extract_tb(error.__traceback__)[-1]
        detail = f"{type(error).__name__}: {error}, in {Path(where.filename).name}:{where.lineno}"
        return Outcome(
            failure=Failure(rule=BENCH_ERROR, t_s=simulation.now_s, train=None, detail=detail)
        )

    trains = summary["trains"].values()
    margins: dict[str, float] = {}
    for result in trains:
        for name, margin in result["margins"].items():
            if margin is not None:
                margins[name] = min(margin, margins.get(name, margin))
    return Outcome(
        failure=_failure(simulation, service),
        ended_s=summary["ended_s"],
        train_s=sum(
            (result["left_s"] or summary["ended_s"]) - result["departed_s"]
            for result in trains
            if result["departed_s"] is not None
        ),
        met=sorted(met),
        margins=margins,
    )


def _failure(simulation: Simulation, service: ServiceWatch) -> Failure | None:
    if violations := simulation.violations:
        return Failure(**violations[0]._asdict())
    if simulation.broken:
        return Failure(
            rule=INVALID, t_s=round(simulation.now_s, 3), train=None, detail=simulation.broken[0]
        )
    for train in simulation.plan.trains:
        if train.id in service.waiting_for:
            since_s = round(min(service.quiet_s, simulation.now_s), 3)
            calls_left = len(train.calls) - len(simulation.journals[train.id].calls.stops)
            return Failure(
                rule=NO_SERVICE,
                t_s=round(simulation.now_s, 3),
                train=train.id,
                detail=f"{train.id} made no call and did not leave the line after {since_s:.0f} s",
                awaited="station-stop" if calls_left > 1 else "left",
                since_s=since_s,
            )
    return None


def _modes_met(simulation: Simulation, record: Record) -> set[tuple[str, str]]:
    if record.event != "fault":
        return set()
    named = record.details.get("train")
    return {
        (str(record.details["kind"]), watch.report.mode)
        for train, watch in simulation.monitor.watches.items()
        if watch.report and watch.train.on_line and named in (None, train)
    }
