"""The dispatcher: gives commands to the ATS one at a time, until each is acknowledged."""

from collections import deque
from collections.abc import Sequence

from vobc.interface import names
from vobc.interface.node import Frame, Node, Packet
from vobc.interface.radio.messages import Command
from vobc.interface.radio.safety_layer import Radio, RadioConfig
from vobc.interface.timing import RADIO_PERIOD_S, Every


class Dispatcher(Node):
    def __init__(self, pending: deque[Command], radio: RadioConfig, boot: int) -> None:
        super().__init__()
        self._pending = pending
        self._radio = Radio(names.DISPATCHER, radio, boot, self.out)
        self._sending = Every(RADIO_PERIOD_S)

    def _cycle(self, now_s: float, frames: Sequence[Frame], packets: Sequence[Packet]) -> None:
        for source, body in self._radio.receive(now_s, packets):
            if source == names.ATS and self._pending and body == self._pending[0]:
                self._pending.popleft()
                self._sending.hurry()
        if self._pending and self._sending.due(now_s):
            self._radio.send(now_s, names.ATS, self._pending[0])
