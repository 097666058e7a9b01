"""Frames to named values and back, in our DBC and in a device's."""

from collections import namedtuple
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, Protocol

from cantools.database import DecodeError, Message

from hil.devices.bench_file.mapping_tables import ProtectionTable
from hil.devices.mapping.dbc import is_fd, range_of
from hil.devices.mapping.protection import Protection
from vobc.interface.can.codec import Codec, Receiver, Sender, database
from vobc.interface.node import Frame, Outbox

Values = dict[str, float]


class Dialect(Protocol):
    def read(self, message: Message, frame: Frame, now_s: float) -> Values | None:
        """None, and a count in the outbox, for a frame that must not be acted on."""

    def write(self, message: Message, values: Values) -> Frame: ...


@cache
def _values_type(message: str) -> Any:
    signals = [each.name for each in database().get_message_by_name(message).signals]
    return namedtuple("Values", [name for name in signals if name not in ("counter", "crc")])


@cache
def codec_of(message: str) -> Codec[Any]:
    """For any message of our DBC."""
    return Codec(_values_type(message), message)


class OurDialect:
    def __init__(self, messages: Iterable[Message], out: Outbox) -> None:
        self._sent = Outbox()
        codecs = {message.name: codec_of(message.name) for message in messages}
        self._receivers = {name: Receiver(codec, out) for name, codec in codecs.items()}
        self._senders = {name: Sender(codec, self._sent) for name, codec in codecs.items()}

    def read(self, message: Message, frame: Frame, now_s: float) -> Values | None:
        values = self._receivers[message.name].accept(frame, now_s)
        return values._asdict() if values else None

    def write(self, message: Message, values: Values) -> Frame:
        whole = {s.name for s in message.signals if isinstance(s.scale, int)}
        fields = {name: round(value) if name in whole else value for name, value in values.items()}
        self._senders[message.name].send(_values_type(message.name)(**fields))
        return self._sent.frames.pop()


class TheirDialect:
    def __init__(
        self, messages: Iterable[Message], protection: Mapping[str, ProtectionTable], out: Outbox
    ) -> None:
        self._out = out
        self._guards = {
            message.name: Protection(protection[message.name], message)
            for message in messages
            if message.name in protection
        }

    def read(self, message: Message, frame: Frame, now_s: float) -> Values | None:
        guard, data = self._guards.get(message.name), frame.data[: message.length]
        reason = "can-damaged" if len(data) < message.length else guard and guard.check(data)
        if reason:
            self._out.rejected[reason] += 1
            return None
        try:
            decoded: Any = message.decode_simple(data, decode_choices=False)
        except DecodeError:
            return None  # A multiplexed page that the DBC does not know is unknown traffic.
        return dict(decoded)

    def write(self, message: Message, values: Values) -> Frame:
        blank = {signal.name: signal.offset for signal in message.signals}
        data = message.encode(blank | values, strict=False)
        if guard := self._guards.get(message.name):
            data = guard.protect(data)
        return Frame(message.frame_id, data, message.is_extended_frame, is_fd(message))


def in_range(message: Message, name: str, value: float) -> bool:
    """cantools checks no range on the way in."""
    signal = message.get_signal_by_name(name)
    (low, high), slack = range_of(signal), abs(signal.scale) / 2
    return low - slack <= value <= high + slack
