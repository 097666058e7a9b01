"""The signal unit and the axle counters: each takes in banks of bits, and sends them on."""

import math
from collections.abc import Collection, Sequence
from functools import partial
from typing import Any, ClassVar

from hil.acceptance.rigs.feeder import Bait, Feeder
from hil.acceptance.rigs.rig import Script, Trace, Waiting
from hil.acceptance.rigs.stand import Stand
from hil.acceptance.subject import Subject
from hil.devices.mapping.dialects import codec_of
from hil.run.session import Session
from vobc.interface import names
from vobc.interface.can.codec import Receiver, Sender
from vobc.interface.can.frames import BANK_SIZE
from vobc.interface.node import Frame, Outbox, Packet
from wayside.field.banks import BankReader, BankWriter
from wayside.field.devices import AxleCounters

PERIOD_S = 1.0
_FEED_S = 0.25


class BankStand(Stand):
    takes: ClassVar[str]
    gives: ClassVar[str]
    count: int

    def __init__(self, session: Session, subject: Subject) -> None:
        super().__init__(session, subject)
        self.count = len(self._devices())
        self.banks = range(math.ceil(self.count / BANK_SIZE))
        self.fed = dict.fromkeys(self.banks, 0)
        """The bits to send, by bank."""
        self.outputs = self.traffic.of(self.gives)
        self.feeder = Feeder(self, self.takes, _FEED_S, lambda: self.fed.items())

    def bits(self, numbers: Collection[int]) -> dict[int, int]:
        banks = dict.fromkeys(self.banks, 0)
        for number in numbers:
            banks[number // BANK_SIZE] |= 1 << number % BANK_SIZE
        return banks

    def agrees(self, output: Any) -> bool:
        return bool(output[1] == self.fed.get(output.bank, 0))

    def show(self, numbers: Collection[int], what: str) -> Script:
        """Each bank that changes must follow at once."""
        before, self.fed, began_s = self.fed, self.bits(numbers), self.now_s
        for bank in (each for each in self.banks if self.fed[each] != before.get(each)):
            follows = partial(is_bank, bank, self.fed[bank])
            expected = f"{what}: bank {bank} as {self.fed[bank]:#010x}"
            seen = yield from self.expect(self.outputs, follows, expected, 3.0, began_s + 1e-3)
            self.checks[-1] = what
            self.at_most("time to follow", seen.t_s - began_s, 0, "s", self.scan_s, seen.t_s)
        yield from self.rule_out(self.outputs, lambda each: not self.agrees(each), what, 0.25)

    def prepare(self) -> Script:
        yield from self.expect(
            self.outputs, bool, f"a first {self.gives}", self.subject.wait_s, 0.0
        )

    def exercise(self) -> Script:
        for turn in range(10):
            self.fed = self.bits(range(turn % 2, self.count, 2))
            yield from self.wait(0.2 + self.scan_s)

    def traces(self) -> dict[str, Trace]:
        return {
            f"{name} {bank}: bits set": (self.traffic.of(name), partial(_bits_set, bank))
            for bank in self.banks
            for name in (self.takes, self.gives)
        }

    def _devices(self) -> Sequence[object]:
        raise NotImplementedError

    def _bait(self, what: str, ordinary: Collection[int], bad: Collection[int]) -> Waiting[Bait]:
        def tempt(on: bool) -> None:
            self.fed = self.bits(bad if on else ordinary)

        def taken(output: Any) -> bool:
            return bool(output[1] == self.bits(bad).get(output.bank))

        def settle() -> Script:
            yield from self.wait(PERIOD_S + self.scan_s)

        tempt(False)
        yield from settle()
        return Bait(what, self.feeder, tempt, self.outputs, taken, PERIOD_S + self.scan_s, settle)


def is_bank(bank: int, bits: int, output: Any) -> bool:
    return (output.bank, output[1]) == (bank, bits)


def _bits_set(bank: int, frame: Any) -> float | None:
    return frame[1].bit_count() if frame.bank == bank else None


class SignalStand(BankStand):
    takes, gives = "SignalCommand", "PlantLamps"

    def __init__(self, session: Session, subject: Subject) -> None:
        super().__init__(session, subject)
        if subject.external is None:
            self._lamps, self._wires = BankWriter(self.count), Outbox()
            self._harness = Sender(codec_of(self.gives), self._wires)
            self.simulation.taps.ticks.append(self._note_lamps)

    @classmethod
    def scenario(cls, given: dict[str, Any]) -> dict[str, Any]:
        return given | {"fallback": {"scheme": "interlocking"}}

    def bait(self, name: str) -> Waiting[Bait]:
        return self._bait("an order to proceed", (), range(self.count))

    def _devices(self) -> Sequence[object]:
        return self.layout.signals

    def _note_lamps(self, now_s: float) -> None:
        """The emulated unit is wired to its lamps, with no harness frames between."""
        for bank in self._lamps.updates(now_s, self.simulation.world.proceed):
            self._harness.send(bank)
        self.traffic.on_frames(now_s, names.WAYSIDE_BUS, self._wires.take().frames)


class _HarnessedCounters(AxleCounters):
    """The emulated evaluator, given its sensors as a device is."""

    def __init__(self, sections: int, boot: int) -> None:
        super().__init__(sections, self._sensed, boot)
        self._sections, self._sensors = sections, BankReader()
        self._receiver = Receiver(codec_of("PlantSections"), self.out)
        self._now_s = 0.0
        self.listens_to = (self._receiver.can_id,)

    def _cycle(self, now_s: float, frames: Sequence[Frame], packets: Sequence[Packet]) -> None:
        self._now_s = now_s
        for frame in frames:
            if sensed := self._receiver.accept(frame, now_s):
                self._sensors.update(now_s, *sensed)
        super()._cycle(now_s, frames, packets)

    def _sensed(self) -> list[int]:
        sections = range(self._sections)
        return [
            number for number in sections if self._sensors.bit(self._now_s, number) is not False
        ]


class AxleStand(BankStand):
    takes, gives = "PlantSections", "SectionStatus"

    def __init__(self, session: Session, subject: Subject) -> None:
        super().__init__(session, subject)
        if subject.external is None:
            self.host(subject.node, partial(_HarnessedCounters, self.count))

    def bait(self, name: str) -> Waiting[Bait]:
        return self._bait("sensors that show all clear", range(self.count), ())

    def _devices(self) -> Sequence[object]:
        return self.layout.sections

    def _is_absent(self, node: str) -> bool:
        """Its harness would sense the plant through the emulated one."""
        return True
