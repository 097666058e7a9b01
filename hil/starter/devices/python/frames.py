"""The CAN safety layer. Every frame ends in an alive counter, and a CRC that covers its id."""

from __future__ import annotations

import math
from binascii import crc_hqx
from typing import NamedTuple

from step import Frame, send_frame

COUNTER_BIT = 44
RESYNC_S = 0.15


class Message(NamedTuple):
    can_id: int
    bits: dict[str, int]
    """The width of each signal, from bit 0 up, as in vobc.dbc. Values here are raw."""


def crc(can_id: int, body: bytes) -> bytes:
    return crc_hqx(can_id.to_bytes(4, "little") + body, 0xFFFF).to_bytes(2, "little")


class Sender:
    def __init__(self, message: Message) -> None:
        self._message = message
        self._counter = 0

    def send(self, **values: int) -> None:
        self._counter = (self._counter + 1) % 16
        packed, shift = self._counter << COUNTER_BIT, 0
        for name, width in self._message.bits.items():
            packed |= min(max(values[name], 0), 2**width - 1) << shift
            shift += width
        can_id, body = self._message.can_id, packed.to_bytes(6, "little")
        send_frame(Frame(can_id, body + crc(can_id, body)))


class Receiver:
    def __init__(self, message: Message) -> None:
        self.accepted_s = -math.inf
        self._message = message
        self._accepted: int | None = None
        self._seen: int | None = None

    def accept(self, frame: Frame, now_s: float) -> dict[str, int] | None:
        """The signals, unless the frame is another's, damaged, repeated or out of order."""
        can_id, data = frame
        if can_id != self._message.can_id or len(data) != 8 or data[6:] != crc(can_id, data[:6]):
            return None
        packed = int.from_bytes(data[:6], "little")
        counter, seen = packed >> COUNTER_BIT, self._seen
        self._seen = counter
        # After a gap the counter may be anywhere: two frames in order show that it is alive.
        resynced = now_s - self.accepted_s > RESYNC_S and follows(counter, seen)
        if not (follows(counter, self._accepted) or resynced):
            return None
        self._accepted, self.accepted_s = counter, now_s
        values = {}
        for name, width in self._message.bits.items():
            packed, values[name] = divmod(packed, 2**width)
        return values


def follows(counter: int, previous: int | None) -> bool:
    return previous is None or 1 <= (counter - previous) % 16 <= 7
