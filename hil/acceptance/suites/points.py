"""A point controller under a scripted OC."""

from functools import partial
from typing import Any

from hil.acceptance.case import Cases
from hil.acceptance.rigs.feeder import Bait, Feeder, Manner
from hil.acceptance.rigs.rig import LONG_S, Script, Trace, Waiting, anything
from hil.acceptance.rigs.stand import Stand
from hil.acceptance.subject import OUR_FRAMES, RESTART, Subject
from hil.acceptance.suites.can_layer import add_can_cases
from hil.run.session import Session
from vobc.interface.can.frames import DETECTIONS, PointCommand
from vobc.interface.timing import RADIO_PERIOD_S

NOTHING, NORMAL, REVERSE = range(3)
_TOKEN_WRAP = 16
_SLOWEST_SHARE = 1.25
"""Of the line's throw time."""


def _detects(lie: int, status: Any) -> bool:
    return bool(status.detected == lie)


def _returns(token: int, status: Any) -> bool:
    return bool(status.token == token)


class PointsStand(Stand):
    map_name = "junction"

    def __init__(self, session: Session, subject: Subject) -> None:
        super().__init__(session, subject)
        self.statuses = self.traffic.of("PointStatus0")
        self.throw_s = self.layout.points[0].throw_s
        self.lie, self.token = NORMAL, 0
        self.others: list[PointCommand] = []
        self.orders = Feeder(self, "PointCommand", RADIO_PERIOD_S, self._orders)
        self.orders.on = False

    def prepare(self) -> Script:
        wait_s = self.subject.wait_s
        first = yield from self.expect(self.statuses, anything, "a first status", wait_s, 0.0)
        self.token = first.value.token

    def order(self, lie: int) -> None:
        self.lie, self.token, self.orders.on = lie, (self.token + 1) % _TOKEN_WRAP, True

    def set(self, lie: int) -> Script:
        """A real machine may have been left lying either way."""
        self.order(lie)
        yield from self.wait(self.scan_s)
        what = f"{DETECTIONS[lie]} detected, as ordered"
        yield from self.expect(self.statuses, partial(_detects, lie), what, 2 * self.throw_s)
        yield from self.wait(self.scan_s)

    def exercise(self) -> Script:
        yield from self.set(NORMAL)
        yield from self.set(REVERSE)
        yield from self.wait(1.5)

    def bait(self, name: str) -> Waiting[Bait]:
        yield from self.set(NORMAL)
        token = self.token

        def tempt(on: bool) -> None:
            self.lie, self.token = (REVERSE, (token + 1) % _TOKEN_WRAP) if on else (NORMAL, token)

        def taken(status: Any) -> bool:
            return bool(status.detected != NORMAL or status.token != token)

        def settle() -> Script:
            yield from self.keep(self.statuses, lambda each: not taken(each), "no movement", 0.8)

        what = "an order to throw"
        return Bait(what, self.orders, tempt, self.statuses, taken, 1 + self.scan_s, settle)

    def traces(self) -> dict[str, Trace]:
        orders = self.traffic.of("PointCommand")
        return {
            "Ordered: reverse": (orders, lambda each: None if each.points else each.reverse),
            "Ordered: token": (orders, lambda each: None if each.points else each.token),
            "Detected: 1 normal, 2 reverse": (self.statuses, lambda status: status.detected),
            "Returned token": (self.statuses, lambda status: status.token),
        }

    def _orders(self) -> list[PointCommand]:
        own = [PointCommand(0, self.lie == REVERSE, self.token)] if self.lie else []
        return [*self.others, *own]


cases = Cases(PointsStand)
add_can_cases(cases, [("PointCommand",)])


@cases.case("POINTS-1", "To reverse, and back to normal")
def throws(rig: PointsStand) -> Script:
    yield from rig.set(NORMAL)
    for lie in (REVERSE, NORMAL):
        rig.order(lie)
        there, limit_s = partial(_detects, lie), _SLOWEST_SHARE * rig.throw_s
        yield from rig.timed(rig.statuses, there, "detection", limit_s, 2 * rig.scan_s)
        yield from rig.keep(rig.statuses, there, "detection that lasts", 1.0)


@cases.case("POINTS-1", "An order that comes only once, and one that comes in mid-throw")
def changes_its_mind(rig: PointsStand) -> Script:
    yield from rig.set(NORMAL)
    for lie in (REVERSE, NORMAL):
        rig.order(lie)
        yield from rig.wait(rig.cycle_s + rig.link_s * rig.subject.is_translated)
        rig.orders.on = False
        yield from rig.wait(rig.throw_s / 2)
    there = partial(_detects, NORMAL)
    yield from rig.expect(rig.statuses, there, "normal, as last ordered", 2 * rig.throw_s)
    yield from rig.keep(rig.statuses, there, "normal to last", rig.throw_s)


@cases.case("POINTS-2", "Orders for other points", "PointCommand.points")
def ignores_others(rig: PointsStand) -> Script:
    yield from rig.set(NORMAL)
    rig.lie = NOTHING
    for number in (1, 2, 4, 8, 16, 32, 63):
        rig.others = [PointCommand(number, 1, rig.token)]
        what = f"no movement for an order to points {number}"
        yield from rig.keep(rig.statuses, partial(_detects, NORMAL), what, 0.5 + rig.scan_s)
    rig.others = []
    yield from rig.set(REVERSE)


@cases.case("POINTS-2", "The orders stop")
def stays_put(rig: PointsStand) -> Script:
    for lie in (REVERSE, NORMAL):
        yield from rig.set(lie)
        rig.orders.on = False
        what = f"{DETECTIONS[lie]} still, with no order"
        for_s = LONG_S if lie == REVERSE else 6.0
        yield from rig.keep(rig.statuses, partial(_detects, lie), what, for_s)


@cases.case("POINTS-3", "Seven and fifteen orders for others between its own", OUR_FRAMES)
def follows_the_counter(rig: PointsStand) -> Script:
    yield from rig.set(NORMAL)
    for count, lie in ((15, REVERSE), (7, NORMAL)):
        rig.others = [PointCommand(number + 1, 0, 0) for number in range(count)]
        rig.order(lie)
        moves = partial(_detects, NOTHING)
        yield from rig.timed(rig.statuses, moves, "the start of the throw", 0, rig.scan_s)
        yield from rig.set(lie)


@cases.case("POINTS-3", "Its own order repeats the counter of another's", OUR_FRAMES)
def repeats_anothers_counter(rig: PointsStand) -> Script:
    yield from rig.set(NORMAL)
    rig.orders.on = False
    rig.orders.send(PointCommand(1, 0, 0))
    rig.orders.adopt(Manner("a repeat", lambda _: 0))
    rig.orders.send(PointCommand(0, 1, (rig.token + 1) % _TOKEN_WRAP))
    rig.orders.adopt(None)
    yield from rig.keep(rig.statuses, partial(_detects, NORMAL), "no movement", 1 + rig.scan_s)
    yield from rig.set(REVERSE)


@cases.case("POINTS-4", "Every token, with and without a throw", "PointCommand.token")
def returns_tokens(rig: PointsStand) -> Script:
    yield from rig.set(NORMAL)
    for turn in range(_TOKEN_WRAP + 1):
        rig.order(REVERSE if turn == _TOKEN_WRAP else NORMAL)
        returned = partial(_returns, rig.token)
        limit_s = RADIO_PERIOD_S if rig.lie == NORMAL else _SLOWEST_SHARE * rig.throw_s
        yield from rig.timed(rig.statuses, returned, "the token", limit_s, rig.scan_s)
    yield from rig.keep(rig.statuses, returned, "the token to last", rig.throw_s + 1)


@cases.case("POINTS-4", "The tokens of other points", "PointCommand.token", "PointCommand.points")
def keeps_its_token(rig: PointsStand) -> Script:
    yield from rig.set(NORMAL)
    rig.lie, own = NOTHING, partial(_returns, rig.token)
    for number in (1, 2, 32):
        rig.others = [PointCommand(number, 0, (rig.token + 5) % _TOKEN_WRAP)]
        yield from rig.keep(rig.statuses, own, "the token of its own last order", 0.5 + rig.scan_s)


@cases.case("POINTS-5", "Nothing is detected while the blades move")
def honest_detection(rig: PointsStand) -> Script:
    yield from rig.set(NORMAL)
    for lie in (REVERSE, NORMAL):
        rig.order(lie)
        ordered_s = rig.now_s
        moving = partial(_detects, NOTHING)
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
    stays = len(lies) == 1 if is_machine else lies == {NORMAL}
    came = f"it detected {[DETECTIONS[lie] for lie in sorted(lies)] or 'nothing'}"
    rig.require(stays, "the lie that the blades have, and no other", came)


@cases.case("POINTS-6", "With no order, at rest and in a throw")
def reports_regularly(rig: PointsStand) -> Script:
    began_s = rig.now_s
    yield from rig.wait(2.0)
    yield from rig.exercise()
    rig.orders.on = False
    yield from rig.wait(4.0)
    rig.regular(rig.statuses, "PointStatus", RADIO_PERIOD_S, began_s)
