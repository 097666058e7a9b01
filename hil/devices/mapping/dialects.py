"""Frames to named values and back: what a dialect does, and ours."""

from collections import namedtuple
from collections.abc import Iterable
from functools import cache
from typing import Any, Protocol

from cantools.database import Message

from hil.devices.mapping.signals import range_of
from vobc.interface.can.codec import Codec, Receiver, Sender, database
from vobc.interface.node import Frame, Outbox

Values = dict[str, float]


class Dialect(Protocol):
    def message_of(self, frame: Frame) -> Message | None:
        """If it is one of those that are read."""

    def read(self, message: Message, frame: Frame, now_s: float) -> Values | None:
        """None, and a count in the outbox, for a frame that must not be acted on."""

    def write(self, message: Message, values: Values) -> Frame: ...


def signals_of(message: str) -> list[str]:
    """Of one of our messages, but for its counter and its checksum."""
    signals = database().get_message_by_name(message).signals
    return [each.name for each in signals if each.name not in ("counter", "crc")]


@cache
def _values_type(message: str) -> Any:
    return namedtuple("Values", signals_of(message))


@cache
def codec_of(message: str) -> Codec[Any]:
    """For any message of our DBC."""
    return Codec(_values_type(message), message)


class OurDialect:
    def __init__(self, read: Iterable[Message], written: Iterable[Message], out: Outbox) -> None:
        self._sent = Outbox()
        self._read = {message.frame_id: message for message in read}
        self._receivers = {m.name: Receiver(codec_of(m.name), out) for m in self._read.values()}
        self._senders = {m.name: Sender(codec_of(m.name), self._sent) for m in written}

    def message_of(self, frame: Frame) -> Message | None:
        return None if frame.extended else self._read.get(frame.can_id)

    def read(self, message: Message, frame: Frame, now_s: float) -> Values | None:
        values = self._receivers[message.name].accept(frame, now_s)
        return values._asdict() if values else None

    def write(self, message: Message, values: Values) -> Frame:
        whole = {s.name for s in message.signals if isinstance(s.scale, int)}
        fields = {name: round(value) if name in whole else value for name, value in values.items()}
        self._senders[message.name].send(_values_type(message.name)(**fields))
        return self._sent.frames.pop()


def in_range(message: Message, name: str, value: float) -> bool:
    signal = message.get_signal_by_name(name)
    (low, high), slack = range_of(signal), abs(signal.scale) / 2
    return low - slack <= value <= high + slack
