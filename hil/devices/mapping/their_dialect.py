"""A device's frames to named values and back. Only the signals that are mapped are looked at."""

from collections.abc import Callable, Iterator

from cantools.database import Message, Signal

from hil.devices.mapping.device_map import DeviceMap
from hil.devices.mapping.dialects import Values
from hil.devices.mapping.j1939 import GroupMatcher
from hil.devices.mapping.protection import Protection
from hil.devices.mapping.signals import (
    bits_of,
    bytes_needed,
    encode,
    get_bits,
    is_fd,
    value_of_bits,
)
from vobc.interface.node import Frame, Outbox


class TheirDialect:
    def __init__(self, mapped: DeviceMap, out: Outbox, notice: Callable[[str], None]) -> None:
        self._out, self._notice = out, notice
        self._by_id = {(m.frame_id, m.is_extended_frame): m for m in mapped.sends}
        self._groups = GroupMatcher(self._by_id.values(), mapped.addresses, notice)
        messages = (*mapped.sends, *mapped.receives)
        self._bits = {signal: bits_of(signal) for m in mapped.sends for signal in m.signals}
        self._guards = {
            message.name: Protection(mapped.protection[message.name], message)
            for message in messages
            if message.name in mapped.protection
        }
        self._wanted: dict[str, dict[Signal, int]] = {}
        """By message: its mapped signals, each with the length of a frame that holds it."""
        for route in mapped.from_device:
            for message, name, _ in route.copies.values():
                signal = message.get_signal_by_name(name)
                chain = (signal, *(selector for selector, _ in _selectors(message, signal)))
                self._wanted.setdefault(message.name, {})[signal] = max(map(bytes_needed, chain))

    def message_of(self, frame: Frame) -> Message | None:
        by_group = self._groups.message_of(frame.can_id) if frame.extended else None
        return by_group or self._by_id.get((frame.can_id, frame.extended))

    def read(self, message: Message, frame: Frame, now_s: float) -> Values | None:
        """A multiplexed page with no mapped signal gives none, and is no fault."""
        guard, data = self._guards.get(message.name), frame.data[: message.length]
        present = {
            signal: length
            for signal, length in self._wanted[message.name].items()
            if all(get_bits(data, self._bits[s]) in ids for s, ids in _selectors(message, signal))
        }
        needed = message.length if guard else max(present.values(), default=0)
        if len(data) < needed:
            self._out.rejected["can-too-short"] += 1
            self._notice(
                f"{message.name} came with {len(data)} of its {message.length} bytes, and its "
                f"{'checksum needs' if guard else 'mapped signals need'} {needed}."
            )
            return None
        if reason := guard and guard.check(data):
            self._out.rejected[reason] += 1
            return None
        return {s.name: value_of_bits(s, get_bits(data, self._bits[s])) for s in present}

    def write(self, message: Message, values: Values) -> Frame:
        data = encode(message, values)
        if guard := self._guards.get(message.name):
            data = guard.protect(data)
        return Frame(message.frame_id, data, message.is_extended_frame, is_fd(message))


def _selectors(message: Message, signal: Signal) -> Iterator[tuple[Signal, list[int]]]:
    """The multiplexers above a signal, each with the values for which it is sent."""
    for _ in message.signals:
        if not signal.multiplexer_signal:
            return
        ids, signal = signal.multiplexer_ids, message.get_signal_by_name(signal.multiplexer_signal)
        yield signal, ids or []
