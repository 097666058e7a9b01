"""The point controller's cases."""

from functools import partial
from typing import Any

from hil.acceptance.case import Cases
from hil.acceptance.rigs.feeder import Manner
from hil.acceptance.rigs.points_stand import (
    NORMAL,
    NOTHING,
    REVERSE,
    TOKEN_WRAP,
    PointsStand,
    detects,
)
from hil.acceptance.rigs.rig import LONG_S, Script
from hil.acceptance.subject import OUR_FRAMES, RESTART
from hil.acceptance.suites.can_layer import add_can_cases
from vobc.interface.can.frames import DETECTIONS, PointCommand
from vobc.interface.timing import RADIO_PERIOD_S

_SLOWEST_SHARE = 1.25
"""Of the line's throw time."""


def _returns(token: int, status: Any) -> bool:
    return bool(status.token == token)


cases = Cases(PointsStand)
add_can_cases(cases, [("PointCommand",)])


@cases.case("POINTS-1", "To reverse, and back to normal")
def throws(rig: PointsStand) -> Script:
    yield from rig.set(NORMAL)
    for lie in (REVERSE, NORMAL):
        rig.order(lie)
        there, limit_s = partial(detects, lie), _SLOWEST_SHARE * rig.throw_s
        yield from rig.timed(rig.statuses, there, "detection", limit_s, 2 * rig.scan_s)
        yield from rig.keep(rig.statuses, there, "detection that lasts", 1.0)


@cases.case("POINTS-1", "An order that comes only once, and one that comes in mid-throw")
def changes_its_mind(rig: PointsStand) -> Script:
    yield from rig.set(NORMAL)
    began_s = rig.now_s
    for lie in (REVERSE, NORMAL):
        rig.order(lie)
        yield from rig.wait(rig.cycle_s + rig.link_s * rig.subject.is_translated)
        rig.orders.on = False
        yield from rig.wait(rig.throw_s / 2)
    moved = any(each.value.detected != NORMAL for each in rig.statuses.since(began_s))
    rig.require(moved, "a throw for one order", "it went on detecting normal")
    there = partial(detects, NORMAL)
    yield from rig.expect(rig.statuses, there, "normal, as last ordered", 2 * rig.throw_s)
    yield from rig.keep(rig.statuses, there, "normal to last", rig.throw_s)


@cases.case("POINTS-2", "Orders for other points", "PointCommand.points")
def ignores_others(rig: PointsStand) -> Script:
    yield from rig.set(NORMAL)
    rig.lie = NOTHING
    for number in (1, 2, 4, 8, 16, 32, 63):
        rig.others = [PointCommand(number, 1, rig.token)]
        what = f"no movement for an order to points {number}"
        yield from rig.keep(rig.statuses, partial(detects, NORMAL), what, 0.5 + rig.scan_s)
    rig.others = []
    yield from rig.set(REVERSE)


@cases.case("POINTS-2", "The orders stop")
def stays_put(rig: PointsStand) -> Script:
    for lie in (REVERSE, NORMAL):
        yield from rig.set(lie)
        rig.orders.on = False
        what = f"{DETECTIONS[lie]} still, with no order"
        for_s = LONG_S if lie == REVERSE else 6.0
        yield from rig.keep(rig.statuses, partial(detects, lie), what, for_s)


@cases.case("POINTS-3", "Seven and fifteen orders for others between its own", OUR_FRAMES)
def follows_the_counter(rig: PointsStand) -> Script:
    yield from rig.set(NORMAL)
    for count, lie in ((15, REVERSE), (7, NORMAL)):
        rig.others = [PointCommand(number + 1, 0, 0) for number in range(count)]
        rig.order(lie)
        moves = partial(detects, NOTHING)
        yield from rig.timed(rig.statuses, moves, "the start of the throw", 0, rig.scan_s)
        yield from rig.set(lie)


@cases.case("POINTS-3", "Its own order repeats the counter of another's", OUR_FRAMES)
def repeats_anothers_counter(rig: PointsStand) -> Script:
    yield from rig.set(NORMAL)
    rig.orders.on = False
    rig.orders.send(PointCommand(1, 0, 0))
    rig.orders.adopt(Manner("a repeat", lambda _: 0))
    rig.orders.send(PointCommand(0, 1, (rig.token + 1) % TOKEN_WRAP))
    rig.orders.adopt(None)
    yield from rig.keep(rig.statuses, partial(detects, NORMAL), "no movement", 1 + rig.scan_s)
    yield from rig.set(REVERSE)


@cases.case("POINTS-4", "Every token, with and without a throw", "PointCommand.token")
def returns_tokens(rig: PointsStand) -> Script:
    yield from rig.set(NORMAL)
    for turn in range(TOKEN_WRAP + 1):
        rig.order(REVERSE if turn == TOKEN_WRAP else NORMAL)
        returned = partial(_returns, rig.token)
        limit_s = RADIO_PERIOD_S if rig.lie == NORMAL else _SLOWEST_SHARE * rig.throw_s
        yield from rig.timed(rig.statuses, returned, "the token", limit_s, rig.scan_s)
    yield from rig.keep(rig.statuses, returned, "the token to last", rig.throw_s + 1)


@cases.case("POINTS-4", "The tokens of other points", "PointCommand.token", "PointCommand.points")
def keeps_its_token(rig: PointsStand) -> Script:
    yield from rig.set(NORMAL)
    rig.lie, own = NOTHING, partial(_returns, rig.token)
    for number in (1, 2, 32):
        rig.others = [PointCommand(number, 0, (rig.token + 5) % TOKEN_WRAP)]
        yield from rig.keep(rig.statuses, own, "the token of its own last order", 0.5 + rig.scan_s)


@cases.case("POINTS-5", "Nothing is detected while the blades move")
def honest_detection(rig: PointsStand) -> Script:
    yield from rig.set(NORMAL)
    for lie in (REVERSE, NORMAL):
        rig.order(lie)
        ordered_s = rig.now_s
        moving = partial(detects, NOTHING)
        yield from rig.timed(rig.statuses, moving, "the loss of detection", 0, rig.scan_s)
        seen = yield from rig.expect(rig.statuses, lambda s: s.detected, "a lie", 2 * rig.throw_s)
        rig.require(seen.value.detected == lie, "the lie ordered", rig.statuses.show(seen.value))
        rig.at_least("time of a throw", seen.t_s - ordered_s, rig.throw_s, "s", 0.2, seen.t_s)
        yield from rig.wait(rig.scan_s)


@cases.case("POINTS-5", "The blades are sent back in mid-throw")
def honest_on_the_way_back(rig: PointsStand) -> Script:
    yield from rig.set(NORMAL)
    rig.order(REVERSE)
    yield from rig.wait(0.75 * rig.throw_s)
    rig.order(NORMAL)
    ordered_s = rig.now_s
    seen = yield from rig.expect(rig.statuses, lambda s: s.detected, "a lie", 2 * rig.throw_s)
    rig.require(seen.value.detected == NORMAL, "normal", rig.statuses.show(seen.value))
    back_s = seen.t_s - ordered_s
    rig.at_least("time to come back", back_s, 0.75 * rig.throw_s, "s", rig.scan_s, seen.t_s)


@cases.case("POINTS-2", "It starts, and no order has come", RESTART)
def starts_still(rig: PointsStand) -> Script:
    yield from rig.wait(rig.throw_s + 1)
    lies = {each.value.detected for each in rig.statuses} - {NOTHING}
    # A program's blades are the bench's, which begin normal.
    is_machine = bool(rig.subject.external and rig.subject.external.reset)
    stays = len(lies) <= 1 if is_machine else lies <= {NORMAL}
    came = f"it detected {[DETECTIONS[lie] for lie in sorted(lies)]}"
    rig.require(stays, "the lie that the blades have, and no other", came)
    yield from rig.set(REVERSE)


@cases.case("POINTS-6", "With no order, at rest and in a throw")
def reports_regularly(rig: PointsStand) -> Script:
    began_s = rig.now_s
    yield from rig.wait(2.0)
    yield from rig.exercise()
    rig.orders.on = False
    yield from rig.wait(4.0)
    rig.regular(rig.statuses, "PointStatus", RADIO_PERIOD_S, began_s)
