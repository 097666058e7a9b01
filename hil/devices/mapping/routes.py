"""Checks one mapped message against the signals of both sides, and turns it into a route."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from cantools.database import Message, Signal

from hil.devices.bench_file.mapping_tables import EMULATED, MessageMap, SignalMap
from hil.devices.mapping.conversion import Conversion, convert, value_of
from hil.devices.mapping.signals import (
    bits_of,
    bits_of_value,
    check_signal,
    signal_named,
    start_value,
    whole_name,
)
from hil.files.table import BadKeyError, under


class Copy(NamedTuple):
    message: Message
    signal: str
    conversion: Conversion


@dataclass
class Route:
    target: Message
    period_s: float | None
    timeout_s: float | None
    copies: dict[str, Copy] = field(default_factory=dict)
    constants: dict[str, float] = field(default_factory=dict)
    emulated: list[str] = field(default_factory=list)
    only: dict[str, tuple[str, int]] = field(default_factory=dict)
    """By a source's name: it is heeded only while this signal of it has this value."""
    safe: dict[str, float] | None = None
    """What is sent once a source is stale. Without it, nothing is."""

    @property
    def sources(self) -> list[Message]:
        return list({copy.message.name: copy.message for copy in self.copies.values()}.values())

    def taken_from(self, message: Message, values: Mapping[str, float]) -> dict[str, float]:
        """Its sources' values among these, by the signals that they fill."""
        selector, wanted = self.only.get(message.name, ("", None))
        if values.get(selector) != wanted:
            return {}
        return {
            name: values[copy.signal]
            for name, copy in self.copies.items()
            if copy.message is message and copy.signal in values
        }


def make_route(
    table: MessageMap,
    target: Message,
    guarded: Collection[int],
    sources: Mapping[str, Message],
    to_device: bool,
) -> Route:
    """`guarded`: the bits of the counter and the checksum. `sources`: by the name as written."""
    period_ms, timeout_ms = table.period_ms, table.timeout_ms
    route = Route(target, period_ms and period_ms / 1000, timeout_ms and timeout_ms / 1000)
    for name, mapped in table.signals.items():
        signal = signal_named(target, f"signals.{name}", name)
        if not set(bits_of(signal)).isdisjoint(guarded):
            raise BadKeyError(f"signals.{name}", "lies in the counter or the checksum; remove it")
        with under(f"signals.{name}"):
            _add(route, signal, mapped, sources, to_device)
    if not route.copies:
        raise BadKeyError("signals", "none has a source, so nothing would ever send it")
    _fill_the_rest(route, table, guarded)
    return route


def _add(
    route: Route, signal: Signal, mapped: SignalMap, sources: Mapping[str, Message], to_device: bool
) -> None:
    if mapped.value is not None:
        route.constants[signal.name] = value_of(signal, "value", mapped.value)
    elif mapped.source == EMULATED:
        route.emulated.append(signal.name)
    else:
        message_name, _, signal_name = (mapped.source or "").partition(".")
        message = sources[message_name]
        source = signal_named(message, "source", signal_name)
        if to_device and signal_name in ("counter", "crc"):
            raise BadKeyError("source", "our counter and checksum stay behind; use `protection`")
        conversion = convert(
            mapped, source, signal, route.target if to_device else message, to_device
        )
        route.copies[signal.name] = Copy(message, source.name, conversion)


def _fill_the_rest(route: Route, table: MessageMap, guarded: Collection[int]) -> None:
    free = [each for each in route.target.signals if set(bits_of(each)).isdisjoint(guarded)]
    filled: dict[int, str] = {}
    for signal in sorted(free, key=lambda each: each.name not in table.signals):
        key, selected = f"signals.{signal.name}", _is_selected(route, signal)
        overlapped = next((filled[at] for at in bits_of(signal) if at in filled), None)
        if signal.name in table.signals:
            if not selected:
                raise BadKeyError(key, f"is not sent with that {signal.multiplexer_signal}")
            if overlapped:
                raise BadKeyError(key, f"overlaps {overlapped}; fill only one of them")
            filled |= dict.fromkeys(bits_of(signal), signal.name)
        elif overlapped or not selected or whole_name(signal.name) != signal.name:
            continue
        elif table.rest == EMULATED:
            route.emulated.append(signal.name)
        elif table.rest:
            check_signal(route.target, key, signal)
            route.constants[signal.name] = start_value(route.target, key, signal)
        else:
            raise BadKeyError(key, "missing; map it, give it a value, or say what fills the `rest`")


def _is_selected(route: Route, signal: Signal) -> bool:
    if not (name := signal.multiplexer_signal):
        return True
    selector = route.target.get_signal_by_name(name)
    if not _is_selected(route, selector):
        return False
    if name not in route.constants:
        raise BadKeyError(f"signals.{name}", "selects the other signals; give it a `value`")
    return bits_of_value(selector, route.constants[name]) in (signal.multiplexer_ids or ())
