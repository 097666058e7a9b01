"""One run of a campaign, and what is kept of it."""

import traceback
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from hil.campaign.service import ServiceWatch
from hil.campaign.situations import Encounters
from hil.run.loader import make_plan
from hil.run.session import RunOptions, Session
from hil.simulation.simulation import Simulation

INVALID = "run-invalid"
BENCH_ERROR = "bench-error"


class Failure(BaseModel):
    rule: str
    t_s: float
    train: str | None
    detail: str
    expect: dict[str, Any] | None = None
    """For a failure of service, which breaks no rule: what a plain run must be asked for."""


class Outcome(BaseModel):
    failure: Failure | None
    ended_s: float = 0.0
    train_s: float = 0.0
    met: list[tuple[str, str]] = []
    """Each fault that struck, and the mode that it found a train in."""
    situations: list[tuple[str, str]] = []
    """Each fault and command, and what it found a train doing."""
    tried: list[str] = []
    """The rules that were not idle."""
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
    encounters = Encounters(simulation)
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
        met=sorted(encounters.modes),
        situations=sorted(encounters.situations),
        tried=[rule for rule, outcome in summary["rules"].items() if outcome != "idle"],
        margins=margins,
    )


def _failure(simulation: Simulation, service: ServiceWatch) -> Failure | None:
    if violations := simulation.violations:
        return Failure(**violations[0]._asdict())
    if simulation.broken:
        return Failure(
            rule=INVALID, t_s=round(simulation.now_s, 3), train=None, detail=simulation.broken[0]
        )
    shortfall = service.shortfall()
    return Failure(t_s=round(simulation.now_s, 3), **shortfall._asdict()) if shortfall else None
