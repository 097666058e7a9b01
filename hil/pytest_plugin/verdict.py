"""What a run tells pytest."""

from collections.abc import Sequence
from typing import Any

from hil.events.record import Record
from hil.events.sentences import tell
from hil.monitor.violations import culprit
from hil.run.session import Session
from hil.simulation.simulation import Simulation
from pytest_vobc.messages import Report, plain

_LAST_EVENTS = 40


def cannot_pass(simulation: Simulation) -> bool:
    return bool(simulation.broken or simulation.monitor.violations.found)


def why_not_passed(simulation: Simulation) -> str:
    lines = [f"The run is INVALID, and proves nothing: {reason}" for reason in simulation.broken]
    lines += [
        f"Safety violation, {rule}, by {culprit(train)} at {t_s:g} s: {detail}."
        for rule, t_s, train, detail in simulation.monitor.violations.found
    ]
    lines += [f"Expectation not met: {each}" for each in simulation.unmet]
    return "\n".join(lines)


def report(session: Session, summary: dict[str, Any], events: Sequence[Record]) -> Report:
    told = [(record.t_s, tell(record)) for record in sorted(events, key=lambda each: each.t_s)]
    lines = [f"{t_s:8.2f} s  {line.text}" for t_s, line in told if line.tone != "detail"]
    lines = lines[-_LAST_EVENTS:]
    if out := session.options.out:
        lines.append(f"See {out / 'report.html'}")

    facts = [("runner", summary["runner"].replace("real-time", "real time"))]
    facts += [("seed", summary["seed"])]
    for bus, use in summary["buses"].items():
        facts += [(f"bus.{bus}.{key}", use[key]) for key in ("requested", "used", "fell_back")]
    facts += [(f"node.{name}", summary["nodes"][name]) for name in summary.get("external", ())]
    facts += [("notice", notice) for notice in summary["notices"]]
    return Report("\n".join(lines), [(f"vobc.{name}", plain(value)) for name, value in facts])
