"""A VOBC on the whole emulated railway, under the judge, with a scripted train ahead."""

from typing import Any, ClassVar

from hil.acceptance.maps import ENTRY_M
from hil.acceptance.rigs.cab import Truth
from hil.acceptance.rigs.peer import Peer
from hil.acceptance.rigs.rig import Rig, Script, Trace, anything
from hil.acceptance.rigs.traffic import Seen, Stream
from hil.acceptance.rigs.vobc_stand import train_traces
from hil.acceptance.subject import Subject
from hil.faults.schedule import Entry
from hil.monitor.violations import Rule, Violation
from hil.run.session import Session
from hil.scenario.tables.commands import CommandTable
from vobc.interface import names
from vobc.interface.radio.messages import Claim
from vobc.interface.track.geometry import Span

_SLOWEST_MPS = 2.5
"""A case waits for the train as if it ran at this speed, and then some."""
_PATIENCE_S = 25.0


class Railway(Rig):
    destination: ClassVar[str] = "C"

    def __init__(self, session: Session, subject: Subject) -> None:
        super().__init__(session, subject)
        self.train = self.simulation.world.trains["T1"]
        self.truth, self.commands = Stream("the train"), self.traffic.of("DriveCommand")
        self.claims = self.traffic.said("claim", names.OC)
        self.reports = self.traffic.said("report", names.ATS)
        self.grants = self.traffic.told("grant", names.OC)
        self.held_by_t2: tuple[Span, ...] = ()
        self.excused: set[Rule] = set()
        """Rules that the case itself would break."""
        ahead = Peer(self, names.vobc("T2"), names.MAIN_NETWORK, talks_to=names.OC)
        ahead.says = lambda: Claim(train="T2", term=0, sent_ms=ahead.clock_ms, hold=self.held_by_t2)
        self.simulation.taps.ticks.append(self._note_truth)

    @classmethod
    def scenario(cls, given: dict[str, Any]) -> dict[str, Any]:
        first, *others = given["trains"]
        return given | {"trains": [{"destination": cls.destination} | first, *others]}

    @property
    def front_m(self) -> float:
        return self.train.route.front.at_m

    def prepare(self) -> Script:
        wait_s = self.subject.wait_s - 0.5
        yield from self.expect(self.commands, anything, "a first DriveCommand", wait_s)

    def block(self, from_m: float) -> None:
        """Before the train has claimed that far."""
        self.held_by_t2 = (Span("main", from_m, from_m + 10),)

    def command(self, action: str, **keys: Any) -> Entry:
        table = CommandTable.model_validate({"action": action, "at_s": self.now_s, **keys})
        return self.simulation.schedule.add(table)

    def befall(self, kind: str, **keys: Any) -> Entry:
        return self.inject(kind, train="T1", **keys)

    def run_to(self, at_m: float) -> Script:
        within_s = _PATIENCE_S + (at_m - self.front_m) / _SLOWEST_MPS
        what = f"the train to reach {at_m:.0f} m"
        yield from self.expect(self.truth, lambda each: each.front_m >= at_m, what, within_s)

    def skip(self, station: str) -> Script:
        """Once it has moved off. For a case that has no use for the stop, this saves its time."""
        yield from self.run_to(ENTRY_M + 1)
        self.command("skip", train="T1", station=station)

    def run_to_rest(self, beyond_m: float = 0.0) -> Script:
        """Until it has stood for a second."""
        yield from self.run_to(max(beyond_m, self.front_m - 1))
        moved_s = began_s = self.now_s
        while self.now_s - moved_s < 1.0:
            self.require(self.now_s - began_s < 120, "the train to stop", "it ran on")
            moved_s = self.now_s if self.train.speed_mps else moved_s
            yield

    def violations(self) -> list[Violation]:
        found = self.simulation.violations
        return [
            each for each in found if each.train in (None, "T1") and each.rule not in self.excused
        ]

    def traces(self) -> dict[str, Trace]:
        return train_traces(self.truth, self.commands, self.reports)

    def _is_absent(self, node: str) -> bool:
        return self.simulation.hosts[node].spec.train not in (None, "T1")

    def _note_truth(self, now_s: float) -> None:
        self.truth.append(Seen(now_s, Truth.of(self.train, now_s)))
