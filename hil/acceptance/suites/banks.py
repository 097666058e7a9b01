"""The cases of the signal unit and of the axle counters."""

from collections.abc import Collection
from functools import partial
from typing import Any

from hil.acceptance.case import Cases
from hil.acceptance.rigs.bank_stands import PERIOD_S, AxleStand, BankStand, SignalStand, is_bank
from hil.acceptance.rigs.rig import LONG_S, Script
from hil.acceptance.subject import OUR_FRAMES, RESTART
from hil.acceptance.suites.can_layer import add_can_cases
from vobc.interface.can.frames import BANK_SIZE
from vobc.interface.timing import BANK_LIFE_S


def _each_bit(rig: BankStand) -> Script:
    """Each is set and cleared, in a pattern by which no two can be taken for each other."""
    everything = range(rig.count)
    yield from rig.wait(PERIOD_S)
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
            rig.regular(seen, f"bank {bank} of {rig.gives}", PERIOD_S, began_s)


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
    yield from rig.expect(rig.outputs, partial(is_bank, 0, 1), "proceed, as ordered", 2.0)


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
    yield from rig.wait(PERIOD_S + rig.scan_s)
    rig.always(rig.outputs, rig.agrees, "proceed, as ordered", rig.now_s - PERIOD_S - 0.01)
    rig.fed = {bank: bits for bank, bits in lit.items() if bank not in banks}
    silent_s = rig.traffic.of(rig.takes)[-1].t_s
    yield from rig.wait(BANK_LIFE_S + rig.scan_s + PERIOD_S + 0.5)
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


axle_cases = Cases(AxleStand)
add_can_cases(axle_cases, [("PlantSections", OUR_FRAMES)])
axle_cases.case("AXLES-1", "Each section of each bank, occupied and clear")(_each_bit)
axle_cases.case("AXLES-2", "Every bank, occupied and clear")(_each_bank_regularly)


@axle_cases.case("AXLES-1", "A train crosses the ends of the line and of each bank")
def a_train_passes(rig: AxleStand) -> Script:
    yield from rig.wait(PERIOD_S)
    for first in (0, 1, *range(BANK_SIZE - 2, BANK_SIZE + 1), 2 * BANK_SIZE - 1, rig.count - 2):
        yield from rig.show((first, first + 1), "the sections under the train")
        yield from rig.show((first + 1,), "the section under the train")
