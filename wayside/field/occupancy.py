"""The axle counters, as a node on the wayside bus hears them."""

from collections.abc import Sequence

from vobc.interface.can.codec import Receiver
from vobc.interface.can.frames import SECTION_STATUS
from vobc.interface.node import Frame, Outbox
from wayside.field.banks import BankReader


class Occupancy:
    def __init__(self, out: Outbox) -> None:
        self._receiver = Receiver(SECTION_STATUS, out)
        self._banks = BankReader()

    def read(self, now_s: float, frames: Sequence[Frame]) -> None:
        for frame in frames:
            if frame.can_id == SECTION_STATUS.can_id and (
                status := self._receiver.accept(frame, now_s)
            ):
                self._banks.update(now_s, *status)

    def is_clear(self, now_s: float, section: int) -> bool:
        return self._banks.bit(now_s, section) is False

    def is_occupied(self, now_s: float, section: int) -> bool:
        """A silent section is neither clear nor proof that a train is there."""
        return self._banks.bit(now_s, section) is True
