"""The equipment of the platforms, on the wayside bus. Each bit of a bank is one platform."""

from collections.abc import Callable, Collection, Sequence

from vobc.interface.can.codec import Sender
from vobc.interface.can.frames import PLUNGER_STATUS, PlungerStatus
from vobc.interface.node import Frame, Node, Packet
from wayside.field.banks import BankWriter


class Plungers(Node):
    def __init__(self, platforms: int, pressed: Callable[[], Collection[int]], boot: int) -> None:
        super().__init__()
        self._pressed = pressed
        self._banks = BankWriter(platforms)
        self._statuses = Sender(PLUNGER_STATUS, self.out)

    def _cycle(self, now_s: float, frames: Sequence[Frame], packets: Sequence[Packet]) -> None:
        for bank, bits in self._banks.updates(now_s, self._pressed()):
            self._statuses.send(PlungerStatus(bank, bits))
