"""The signal unit and the axle counters: each takes in banks of bits, and sends them on."""

import math
from collections.abc import Collection, Sequence
from functools import partial
from typing import Any, ClassVar

from hil.acceptance.case import Cases
from hil.acceptance.rigs.feeder import Bait, Feeder
from hil.acceptance.rigs.rig import LONG_S, Script, Trace, Waiting
from hil.acceptance.rigs.stand import Stand
from hil.acceptance.subject import OUR_FRAMES, RESTART, Subject
from hil.acceptance.suites.can_layer import add_can_cases
from hil.devices.mapping.dialects import codec_of
from hil.run.session import Session
from vobc.interface import names
from vobc.interface.can.codec import Receiver, Sender
from vobc.interface.can.frames import BANK_SIZE
from vobc.interface.node import Frame, Outbox, Packet
from vobc.interface.timing import BANK_LIFE_S
from wayside.field.banks import BankReader, BankWriter
from wayside.field.devices import AxleCounters

_PERIOD_S = 1.0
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
            follows = partial(_is, bank, self.fed[bank])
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
            yield from self.wait(_PERIOD_S + self.scan_s)

        tempt(False)
        yield from settle()
        return Bait(what, self.feeder, tempt, self.outputs, taken, _PERIOD_S + self.scan_s, settle)


def _is(bank: int, bits: int, output: Any) -> bool:
    return (output.bank, output[1]) == (bank, bits)


def _bits_set(bank: int, frame: Any) -> float | None:
    return frame[1].bit_count() if frame.bank == bank else None


def _each_bit(rig: BankStand) -> Script:
    """Each is set and cleared, in a pattern by which no two can be taken for each other."""
    everything = range(rig.count)
    yield from rig.wait(_PERIOD_S)
    for bit in range(rig.count.bit_length()):
        chosen = {number for number in everything if number >> bit & 1}
        yield from rig.show(chosen, "the pattern given")
        yield from rig.show({*everything} - chosen, "the pattern given")
    yield from rig.show(everything, "all set")
    yield from rig.keep(rig.outputs, rig.agrees, "all set, for as long as that is so", LONG_S)
    yield from rig.show((), "none set")
    yield from rig.keep(rig.outputs, rig.agrees, "none set, for as long as that is so", 2.0)


def _each_bank_regularly(rig: BankStand) -> Script:
    for numbers in (range(0, rig.count, 3), ()):
        rig.fed = rig.bits(numbers)
        yield from rig.wait(rig.scan_s)
        began_s = rig.now_s
        yield from rig.wait(4.0)
        for bank in rig.banks:
            seen = [each for each in rig.outputs if each.value.bank == bank]
            rig.regular(seen, f"bank {bank} of {rig.gives}", _PERIOD_S, began_s)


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


signal_cases = Cases(SignalStand)
add_can_cases(signal_cases, [("SignalCommand",)])
signal_cases.case("SIGNALS-1", "Each signal of each bank, to proceed and to danger")(_each_bit)
signal_cases.case("SIGNALS-3", "Every bank, lit and dark")(_each_bank_regularly)


def _lit(lamps: Any) -> bool:
    return bool(lamps.proceed)


@signal_cases.case("SIGNALS-1", "Orders for banks that the line does not have")
def other_banks(rig: SignalStand) -> Script:
    ours = {*rig.banks}
    for bank in (len(ours), 4, 8, 16, 256, 2048, 4095):
        rig.fed = rig.bits(()) | {bank: 2**BANK_SIZE - 1}
        what = f"danger on the line's signals, with an order for bank {bank}"
        yield from rig.rule_out(
            rig.outputs, lambda lamps: lamps.bank in ours and _lit(lamps), what, 0.3 + rig.scan_s
        )
    rig.fed = rig.bits([0])
    yield from rig.expect(rig.outputs, partial(_is, 0, 1), "proceed, as ordered", 2.0)


@signal_cases.case("SIGNALS-2", "The orders stop")
def all_fall_silent(rig: SignalStand) -> Script:
    yield from _times_out(rig, rig.banks)
    yield from rig.rule_out(rig.outputs, _lit, "danger for as long as no order comes", LONG_S)


@signal_cases.case("SIGNALS-2", "The orders for one bank stop, and the others go on")
def one_falls_silent(rig: SignalStand) -> Script:
    for bank in rig.banks:
        yield from _times_out(rig, [bank])


def _times_out(rig: SignalStand, banks: Collection[int]) -> Script:
    lit = rig.fed = rig.bits(range(rig.count))
    yield from rig.wait(_PERIOD_S + rig.scan_s)
    rig.always(rig.outputs, rig.agrees, "proceed, as ordered", rig.now_s - _PERIOD_S - 0.01)
    rig.fed = {bank: bits for bank, bits in lit.items() if bank not in banks}
    silent_s = rig.traffic.of(rig.takes)[-1].t_s
    yield from rig.wait(BANK_LIFE_S + rig.scan_s + _PERIOD_S + 0.5)
    for bank in rig.banks:
        seen = [each for each in rig.outputs.since(silent_s) if each.value.bank == bank]
        dark = [each for each in seen if each.value.proceed != lit[bank]]
        if bank not in banks:
            rig.require(not dark, "proceed where the orders go on", f"bank {bank} changed")
            continue
        went_dark = dark and not any(_lit(each.value) for each in seen[seen.index(dark[0]) :])
        rig.require(went_dark, f"danger in bank {bank}, with no order", "it did not show that")
        took_s = dark[0].t_s - silent_s
        rig.at_most("time to danger", took_s, BANK_LIFE_S, "s", rig.scan_s, dark[0].t_s)
        rig.at_least("time for which an order lasts", took_s, BANK_LIFE_S, "s", 0.5, dark[0].t_s)


@signal_cases.case("SIGNALS-2", "It starts, and no order has come", RESTART)
def starts_dark(rig: SignalStand) -> Script:
    rig.always(rig.outputs, lambda lamps: not _lit(lamps), "danger from its first output")
    yield from rig.show(range(rig.count), "proceed, as ordered")
    rig.feeder.on = False
    yield from rig.restart()
    began_s = rig.now_s
    yield from rig.wait(2.0)
    for t_s, lamps in rig.outputs.since(began_s + rig.cycle_s):
        rig.require(not _lit(lamps), "danger after a restart", rig.outputs.show(lamps), t_s)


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


axle_cases = Cases(AxleStand)
add_can_cases(axle_cases, [("PlantSections", OUR_FRAMES)])
axle_cases.case("AXLES-1", "Each section of each bank, occupied and clear")(_each_bit)
axle_cases.case("AXLES-2", "Every bank, occupied and clear")(_each_bank_regularly)


@axle_cases.case("AXLES-1", "A train crosses the ends of the line and of each bank")
def a_train_passes(rig: AxleStand) -> Script:
    yield from rig.wait(_PERIOD_S)
    for first in (0, 1, *range(BANK_SIZE - 2, BANK_SIZE + 1), 2 * BANK_SIZE - 1, rig.count - 2):
        yield from rig.show((first, first + 1), "the sections under the train")
        yield from rig.show((first + 1,), "the section under the train")
