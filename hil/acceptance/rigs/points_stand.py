"""A point controller under a scripted OC."""

from functools import partial
from typing import Any

from hil.acceptance.rigs.feeder import Bait, Feeder
from hil.acceptance.rigs.rig import Script, Trace, Waiting, anything
from hil.acceptance.rigs.stand import Stand
from hil.acceptance.subject import Subject
from hil.run.session import Session
from vobc.interface.can.frames import DETECTIONS, PointCommand
from vobc.interface.timing import RADIO_PERIOD_S

NOTHING, NORMAL, REVERSE = range(3)
TOKEN_WRAP = 16


def detects(lie: int, status: Any) -> bool:
    return bool(status.detected == lie)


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
        self.lie, self.token, self.orders.on = lie, (self.token + 1) % TOKEN_WRAP, True

    def set(self, lie: int) -> Script:
        """A real machine may have been left lying either way."""
        self.order(lie)
        yield from self.wait(self.scan_s)
        what = f"{DETECTIONS[lie]} detected, as ordered"
        yield from self.expect(self.statuses, partial(detects, lie), what, 2 * self.throw_s)
        yield from self.wait(self.scan_s)

    def exercise(self) -> Script:
        yield from self.set(NORMAL)
        yield from self.set(REVERSE)
        yield from self.wait(1.5)

    def bait(self, name: str) -> Waiting[Bait]:
        yield from self.set(NORMAL)
        token = self.token

        def tempt(on: bool) -> None:
            self.lie, self.token = (REVERSE, (token + 1) % TOKEN_WRAP) if on else (NORMAL, token)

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
