"""Any one device on the whole emulated railway, with an optional function switched on."""

from typing import Any, ClassVar

from hil.acceptance.rigs.cab import Truth
from hil.acceptance.rigs.rig import Rig, Script, Trace, Waiting
from hil.acceptance.rigs.traffic import Seen, Stream
from hil.acceptance.subject import Subject
from hil.faults.schedule import Entry
from hil.monitor.violations import Violation
from hil.run.session import Session
from hil.scenario.tables.commands import CommandTable

Table = dict[str, Any]


class Fitted(Rig):
    """A subclass gives the keys that switch its function on. They do change `railway.json`."""

    line: ClassVar[Table] = {}
    fallback: ClassVar[Table] = {}
    trains: ClassVar[list[Table]] = [{}]
    """Each over the map's own train."""

    def __init__(self, session: Session, subject: Subject) -> None:
        super().__init__(session, subject)
        self.train = self.simulation.world.trains["T1"]
        self.truth = Stream("the train")
        self.simulation.taps.ticks.append(self._note_truth)

    @classmethod
    def scenario(cls, given: Table) -> Table:
        return given | {
            "line": given["line"] | cls.line,
            "fallback": given["fallback"] | cls.fallback,
            "trains": [
                ours | more for ours, more in zip(given["trains"], cls.trains, strict=False)
            ],
        }

    def prepare(self) -> Script:
        within_s = self.subject.wait_s + 10
        yield from self.expect(self.truth, lambda _: self.train.on_line, "T1 to enter", within_s)

    def command(self, action: str, **keys: Any) -> Entry:
        table = CommandTable.model_validate({"action": action, "at_s": self.now_s, **keys})
        return self.simulation.schedule.add(table)

    def reach(self, speed_mps: float, within_s: float = 60.0) -> Waiting[Seen]:
        what = f"the train to reach {speed_mps * 3.6:.0f} km/h"
        return self.expect(self.truth, lambda truth: truth.speed_mps >= speed_mps, what, within_s)

    def come_to_rest(self) -> Waiting[Seen]:
        return self.expect(self.truth, lambda truth: not truth.speed_mps, "it to stop", 120.0)

    def stand(self, for_s: float) -> Script:
        return self.keep(self.truth, lambda truth: not truth.speed_mps, "it to stand", for_s)

    def conclude(self) -> None:
        """On the whole railway any broken rule counts, whichever duty it belongs to."""
        found = self.violations()
        self.require(not found, "no rule broken", "; ".join(each.detail for each in found))

    def violations(self) -> list[Violation]:
        return self.simulation.violations

    def traces(self) -> dict[str, Trace]:
        return {
            "Speed, km/h": (self.truth, lambda truth: truth.speed_mps * 3.6),
            "Emergency brake": (self.truth, lambda truth: truth.emergency_brake),
        }

    def _is_absent(self, node: str) -> bool:
        return False

    def _note_truth(self, now_s: float) -> None:
        self.truth.append(Seen(now_s, Truth.of(self.train, now_s)))
