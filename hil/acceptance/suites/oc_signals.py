"""The OC's cases on signals."""

from hil.acceptance.case import Cases
from hil.acceptance.rigs.oc_stand import OcStand
from hil.acceptance.rigs.rig import Script
from vobc.interface.can.frames import BANK_SIZE
from vobc.interface.timing import AUTHORITY_LIFE_S, BANK_LIFE_S

cases = Cases(OcStand, "signals")


def _signals_within(rig: OcStand, from_m: float, to_m: float) -> list[int]:
    signals = enumerate(rig.layout.signals)
    return [number for number, signal in signals if from_m + 1 < signal.place.at_m < to_m - 1]


def _shown(rig: OcStand, at_s: float) -> set[int]:
    orders = rig.traffic.of("SignalCommand").since(at_s - BANK_LIFE_S)
    banks = {each.value.bank: each.value.proceed for each in orders if each.t_s <= at_s}
    bits = range(BANK_SIZE)
    return {bank * BANK_SIZE + n for bank, lit in banks.items() for n in bits if lit >> n & 1}


def _shows(rig: OcStand, numbers: list[int], what: str) -> Script:
    yield from rig.wait(rig.answer_s)
    for _ in rig.wait(1.2):
        shown = _shown(rig, rig.now_s)
        rig.require(shown == {*numbers}, f"{what}: {numbers}", f"it cleared {sorted(shown)}")
        yield


@cases.case("OC-14", "Named or not; on its own track, on another's, and on nobody's")
def clears_what_is_named(rig: OcStand) -> Script:
    yield from rig.place(t1=(100, 2800), t2=(2900, 3100))
    own = _signals_within(rig, 100, 2800)[::7]
    rig.t1.want(2800, signals=own)
    yield from _shows(rig, own, "just the signals named")
    beyond = [*_signals_within(rig, -100, 100), *_signals_within(rig, 2900, 3300)]
    rig.t1.want(3000, signals=[*own[1:], *beyond])
    yield from _shows(rig, own[1:], "just those on its own track")
    began_s = rig.now_s
    yield from rig.wait(2.5)
    for bank in {number // BANK_SIZE for number in own}:
        orders = [each for each in rig.traffic.of("SignalCommand") if each.value.bank == bank]
        rig.regular(orders, "SignalCommand, for each bank", 1.0, began_s)
    rig.t1.want(3000)
    yield from _shows(rig, [], "none, once none is named")


@cases.case("OC-14", "The train falls silent")
def signals_lapse(rig: OcStand) -> Script:
    yield from rig.converse()
    own = _signals_within(rig, 100, 300)
    rig.t1.want(300, signals=own)
    yield from _shows(rig, own, "the signals named")
    rig.t1.silent, claimed_s = True, rig.traffic.told("claim", rig.t1.name)[-1].t_s
    while _shown(rig, rig.now_s) and rig.now_s < claimed_s + 2 * AUTHORITY_LIFE_S:
        yield
    took_s = rig.now_s - claimed_s
    rig.at_most("time to danger", took_s, AUTHORITY_LIFE_S, "s", rig.scan_s)
    rig.at_least("time for which a claim lasts", took_s, AUTHORITY_LIFE_S, "s", 1.0)
