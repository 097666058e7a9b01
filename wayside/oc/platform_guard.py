"""Closes the track alongside a platform unless its plunger is heard to be at rest."""

from collections.abc import Sequence

from vobc.interface.can.codec import Receiver
from vobc.interface.can.frames import PLUNGER_STATUS
from vobc.interface.node import Frame, Outbox
from vobc.interface.track.geometry import Span
from vobc.interface.track.layout import Layout
from wayside.field.banks import BankReader


class PlatformGuard:
    def __init__(self, layout: Layout, out: Outbox) -> None:
        self.listens_to = frozenset(
            {PLUNGER_STATUS.can_id} if any(each.plunger for each in layout.fittings) else ()
        )
        self._fittings = layout.fittings
        self._plunger_statuses = Receiver(PLUNGER_STATUS, out)
        self._pressed = BankReader()

    def read(self, now_s: float, frames: Sequence[Frame]) -> None:
        for frame in frames:
            if frame.can_id == PLUNGER_STATUS.can_id and (
                status := self._plunger_statuses.accept(frame, now_s)
            ):
                self._pressed.update(now_s, *status)

    def closed(self, now_s: float) -> list[Span]:
        return [
            each.zone
            for number, each in enumerate(self._fittings)
            if each.plunger and self._pressed.bit(now_s, number) is not False
        ]
