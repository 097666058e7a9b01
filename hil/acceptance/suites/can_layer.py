"""The cases of the CAN safety layer, for any role."""

import math
from binascii import crc_hqx
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any

from hil.acceptance.case import Cases
from hil.acceptance.rigs.feeder import COUNTER_WRAP, Bait, Manner
from hil.acceptance.rigs.rig import Script
from hil.acceptance.rigs.stand import Stand
from hil.acceptance.subject import ITS_CAN_LAYER, OUR_FRAMES
from hil.devices.mapping.dialects import codec_of
from hil.faults.forgery import with_wrong_crc
from vobc.interface.can.codec import database
from vobc.interface.node import Frame

DAMAGED = (
    Manner("one bit wrong in the low byte of its CRC", spoil=partial(with_wrong_crc, bit=2)),
    Manner("one bit wrong in the high byte of its CRC", spoil=partial(with_wrong_crc, bit=13)),
    Manner("a length of 7", spoil=lambda frame: frame._replace(data=frame.data[:7])),
)
OUT_OF_ORDER = (
    Manner("the counter of the last frame", lambda _: 0),
    Manner("a counter that runs backwards", lambda count: -min(count + 1, 7)),
    Manner("a counter 8 ahead", lambda _: 8),
)
_SEVEN_AHEAD = Manner("a counter that rises by 7", lambda count: 7 * (count + 1))
_AFTER_A_JUMP = Manner("a counter that has jumped by 8, and rises by 1", lambda n: 8 + n % 8)
_IN_STEP_AFTER_S = 0.15


def add_can_cases(
    cases: Cases[Any], baits: Sequence[tuple[str, ...]], sends_frames: bool = True
) -> None:
    """Each bait is a message's name, and what its cases need."""
    if sends_frames:
        cases.case("CAN-1", "Its frames are whole, and counted", OUR_FRAMES)(check_sending)
    for name, *wants in baits:
        drops = cases.case("CAN-2", f"A damaged {name}", ITS_CAN_LAYER, "checksum", *wants)
        drops(partial(_drops_damaged, name))
        drops = cases.case("CAN-4", f"A repeated or old {name}", OUR_FRAMES, *wants)
        drops(partial(_drops_out_of_order, name))
    name, *wants = baits[0]
    for title, manner in (("six lost frames", _SEVEN_AHEAD), ("a jump", _AFTER_A_JUMP)):
        accepts = cases.case("CAN-5", f"{name} after {title}", OUR_FRAMES, *wants)
        accepts(partial(_accepts, manner, name))


def out_of_range(message: str, signal: str, raw: int) -> Manner:
    described = database().get_message_by_name(message).get_signal_by_name(signal)

    def spoil(frame: Frame) -> Frame:
        bits = int.from_bytes(frame.data[:6], "little")
        bits = bits & ~((1 << described.length) - 1 << described.start) | raw << described.start
        body = bits.to_bytes(6, "little")
        crc = crc_hqx(frame.can_id.to_bytes(4, "little") + body, 0xFFFF)
        return frame._replace(data=body + crc.to_bytes(2, "little"))

    # The counter stays within reach of the frames that follow, whether or not these are counted.
    return Manner(f"{signal} = {raw}", lambda count: min(count + 1, 3), spoil)


def drops_each(manners: Sequence[Manner], name: str, rig: Stand) -> Script:
    bait = yield from rig.bait(name)
    yield from _resists_each(rig, bait, manners)
    yield from _takes(rig, bait, "that is sound")


def _drops_out_of_order(name: str, rig: Stand) -> Script:
    bait = yield from rig.bait(name)
    yield from _resists_each(rig, bait, OUT_OF_ORDER)
    # In real time the links may stretch any gap to that after which it must fall into step.
    if (cycles := math.ceil((_IN_STEP_AFTER_S - rig.link_s) / rig.cycle_s - 1e-6) - 1) > 0:
        yield from _resists_an_early_jump(rig, bait, cycles * rig.cycle_s)
    yield from _takes(rig, bait, "that is sound")


def _resists_an_early_jump(rig: Stand, bait: Bait, gap_s: float) -> Script:
    feeder = bait.feeder
    yield from _until_it_has_just_run(rig)
    feeder.on = False
    for values in feeder.make():
        feeder.send(values)
    yield from rig.wait(gap_s)
    bait.tempt(True)
    feeder.adopt(_AFTER_A_JUMP)
    for values in [*feeder.make()] * 2:
        feeder.send(values)
    yield from _resists(rig, bait, f"{_AFTER_A_JUMP.name}, only {gap_s:g} s after a sound frame")
    feeder.adopt(None)
    feeder.on = True
    yield from bait.settle()


def _until_it_has_just_run(rig: Stand) -> Script:
    """So that a device which seldom reads its inputs does not see a short gap as a long one."""
    traffic = rig.traffic
    frames, packets = len(traffic.frames), len(traffic.packets)
    for _ in rig.wait(1.0 + rig.scan_s):
        yield
        if any(name in rig.subject.sends for _, name, _ in traffic.frames[frames:]):
            return
        if any(each.packet.source == rig.subject.node for each in traffic.packets[packets:]):
            return


def _resists_each(rig: Stand, bait: Bait, manners: Sequence[Manner]) -> Script:
    for manner in manners:
        bait.feeder.adopt(manner)
        yield from _resists(rig, bait, manner.name)
        bait.feeder.adopt(None)
        yield from bait.settle()


def _drops_damaged(name: str, rig: Stand) -> Script:
    if not rig.subject.is_translated:
        yield from drops_each(DAMAGED, name, rig)
        return
    # The mapping would drop a damaged frame of ours, so the device's own are damaged instead.
    bait = yield from rig.bait(name)
    fault = rig.inject("can-corruption", bus=rig.subject.wiring.bus, message=bait.feeder.message)
    yield from rig.wait(2 * rig.cycle_s)
    yield from _resists(rig, bait, "up to three bits flipped")
    yield from rig.wait(rig.reaction_s)
    rig.repair(fault)
    yield from bait.settle()
    yield from _takes(rig, bait, "that is sound")


def _accepts(manner: Manner, name: str, rig: Stand) -> Script:
    bait = yield from rig.bait(name)
    bait.feeder.adopt(manner)
    yield from _takes(rig, bait, f"with {manner.name}")


def _resists(rig: Stand, bait: Bait, flaw: str) -> Script:
    bait.tempt(True)
    what = f"no action on {bait.what} with {flaw}"
    yield from rig.rule_out(bait.stream, bait.taken, what, bait.shows_within_s)
    bait.tempt(False)


def _takes(rig: Stand, bait: Bait, how: str) -> Script:
    bait.tempt(True)
    what = f"action on {bait.what} {how}"
    yield from rig.expect(
        bait.stream, bait.taken, what, bait.shows_within_s + bait.recovers_within_s
    )


def check_sending(rig: Stand) -> Script:
    yield from rig.exercise()
    sent = [each for each in rig.traffic.frames if each[1] in rig.subject.sends]
    rig.require(len(sent) > COUNTER_WRAP, "frames from the device", f"only {len(sent)} had come")
    counters: dict[str, list[tuple[float, int]]] = {}
    for t_s, name, frame in sent:
        came, unpacked = f"{name} {frame.data.hex().upper()}", codec_of(name).unpack(frame)
        rig.require(unpacked, "8 bytes, a right CRC, and signals in range", came, t_s)
        assert unpacked
        rig.require(codec_of(name).pack(*unpacked).data == frame.data, "unused bits 0", came, t_s)
        counters.setdefault(name, []).append((t_s, unpacked[1]))
    for name, seen in counters.items():
        for (_, last), (t_s, counter) in pairwise(seen):
            came = f"{counter} after {last}"
            rises = counter == (last + 1) % COUNTER_WRAP
            rig.require(rises, f"the counter of {name} to rise by 1", came, t_s)
