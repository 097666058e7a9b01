"""The delicate moments of a train's journey: how to cue a fault on one, and how to know one."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from hil.events.record import Record
from hil.simulation.simulation import Simulation
from vobc.interface.mode import Mode

FOR_GOOD = "for good"
"""Not a moment, but counted beside them: the fault was never repaired."""
SITUATIONS = ("entry", "running", "waiting", "dwell", "turnback", "takeover", "hand-back", FOR_GOOD)

_LASTS_S = 5.0


class Cue(NamedTuple):
    event: str
    within_s: float
    crash_s: tuple[float, float] | None = None
    """It comes only after a crash of the VOBC, of about this length."""


CUES = {
    "entry": Cue("entered", 2.0),
    "dwell": Cue("station-stop", 12.0),
    "turnback": Cue("changed-ends", 2.0),
    "takeover": Cue("driver-took-over", 10.0, crash_s=(20.0, 200.0)),
    "hand-back": Cue("driver-handed-back", 2.0, crash_s=(2.0, 10.0)),
}


class Encounters:
    """Notes what each fault and command found its trains doing."""

    def __init__(self, simulation: Simulation) -> None:
        self.modes: set[tuple[str, str]] = set()
        self.situations: set[tuple[str, str]] = set()
        self._simulation = simulation
        self._seen_s: dict[tuple[str, Any], float] = {}
        simulation.taps.events.append(self._on_event)

    def _on_event(self, record: Record) -> None:
        details = record.details
        self._seen_s[record.event, details.get("train")] = record.t_s
        if record.event not in ("fault", "command"):
            return
        kind = str(details.get("kind") or details["command"])
        host = self._simulation.hosts.get(str(details.get("target")))
        named = details.get("train") or (host and host.spec.train)
        for train, watch in self._simulation.monitor.watches.items():
            if watch.train.on_line and named in (None, train):
                self.situations |= {(kind, each) for each in self._situations_of(train, record.t_s)}
                if watch.report and record.event == "fault":
                    self.modes.add((kind, watch.report.mode))
        if record.event == "fault" and "for_s" not in details:
            self.situations.add((kind, FOR_GOOD))

    def _situations_of(self, name: str, now_s: float) -> Iterator[str]:
        watch = self._simulation.monitor.watches[name]
        train, call = watch.train, watch.journal.calls.call
        for situation in ("entry", "turnback", "hand-back"):
            if now_s - self._seen_s.get((CUES[situation].event, name), -_LASTS_S) < _LASTS_S:
                yield situation
        if train.outputs.mode == Mode.READY:
            yield "hand-back"
        if train.driver_controls:
            yield "takeover"
        if train.speed_mps:
            yield "running"
        elif call:
            yield "turnback" if call.turn_back else "dwell"
        else:
            yield "waiting"
