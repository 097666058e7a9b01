"""Opens screen doors for the train that holds their platform, and knows when they are locked."""

import math
from collections.abc import Iterable, Sequence

from vobc.interface.can.codec import Receiver, Sender
from vobc.interface.can.frames import SCREEN_DOOR_COMMAND, SCREEN_DOOR_STATUS, ScreenDoorCommand
from vobc.interface.node import Frame, Outbox
from vobc.interface.timing import AUTHORITY_LIFE_S, BANK_LIFE_S
from vobc.interface.track.geometry import Span, any_overlap
from vobc.interface.track.layout import Layout
from wayside.field.banks import BankReader, BankWriter
from wayside.oc.register import Holder

_ORDER_SPENT_S = 2 * BANK_LIFE_S + 1
"""By then even a slow order has been obeyed, and that reported, or it never will be."""


class ScreenDoors:
    def __init__(self, layout: Layout, out: Outbox) -> None:
        self._zones = {n: each.zone for n, each in enumerate(layout.fittings) if each.screen_doors}
        self.listens_to = frozenset({SCREEN_DOOR_STATUS.can_id} if self._zones else ())
        self._statuses = Receiver(SCREEN_DOOR_STATUS, out)
        self._commands = Sender(SCREEN_DOOR_COMMAND, out)
        self._locked = BankReader()
        self._banks = BankWriter(len(layout.fittings) if self._zones else 0)
        self._ordered: set[int] = set()
        self._unanswered_until_s: dict[int, float] = {}
        """Until doors are seen to open, a status that says locked may be older than the order."""

    def read(self, now_s: float, frames: Sequence[Frame]) -> None:
        for frame in frames:
            if frame.can_id == SCREEN_DOOR_STATUS.can_id and (
                status := self._statuses.accept(frame, now_s)
            ):
                self._locked.update(now_s, *status)

    def work(self, now_s: float, holders: Iterable[Holder]) -> None:
        self._ordered = {
            number
            for holder in holders
            if (number := holder.claim.screen_doors) is not None
            and number in self._zones
            and now_s - holder.heard_s < AUTHORITY_LIFE_S
            and any_overlap([self._zones[number]], holder.spans)
        }
        for number in self._zones:
            if self._locked.bit(now_s, number) is False:
                self._unanswered_until_s.pop(number, None)
            elif number in self._ordered:
                self._unanswered_until_s[number] = now_s + _ORDER_SPENT_S
        for bank, bits in self._banks.updates(now_s, self._ordered):
            self._commands.send(ScreenDoorCommand(bank, bits))

    def closed(self, now_s: float) -> list[Span]:
        """The track alongside doors that are not known to be locked."""
        return [
            zone
            for number, zone in self._zones.items()
            if number in self._ordered
            or now_s < self._unanswered_until_s.get(number, -math.inf)
            or not self._locked.bit(now_s, number)
        ]
