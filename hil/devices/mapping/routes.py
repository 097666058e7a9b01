"""Checks one mapped message against both DBCs, and turns it into a route."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from cantools.database import Message, Signal

from hil.devices.bench_file.mapping_tables import EMULATED, MessageMap, SignalMap
from hil.devices.mapping.conversion import Conversion, convert, value_of
from hil.devices.mapping.dbc import bits_of, signal_named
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

    @property
    def sources(self) -> list[Message]:
        return list({copy.message.name: copy.message for copy in self.copies.values()}.values())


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
    free = [each for each in target.signals if set(bits_of(each)).isdisjoint(guarded)]
    for name, mapped in table.signals.items():
        signal = signal_named(target, f"signals.{name}", name)
        if signal not in free:
            raise BadKeyError(f"signals.{name}", "lies in the counter or the checksum; remove it")
        with under(f"signals.{name}"):
            _add(route, signal, mapped, sources, to_device)
    if not route.copies:
        raise BadKeyError("signals", "none has a source, so nothing would ever send it")
    _fill_the_rest(route, table, free)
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
        conversion = convert(mapped, source, signal, to_device)
        route.copies[signal.name] = Copy(message, source.name, conversion)


def _fill_the_rest(route: Route, table: MessageMap, free: list[Signal]) -> None:
    for signal in free:
        selector = signal.multiplexer_signal
        if selector and selector not in route.constants:
            raise BadKeyError(f"signals.{selector}", "selects the other signals; give it a `value`")
        selected = not selector or route.constants[selector] in (signal.multiplexer_ids or ())
        if signal.name in table.signals:
            if not selected:
                raise BadKeyError(f"signals.{signal.name}", f"is not sent with that {selector}")
        elif selected and table.rest == EMULATED:
            route.emulated.append(signal.name)
        elif selected and table.rest:
            route.constants[signal.name] = (signal.raw_initial or 0) * signal.scale + signal.offset
        elif selected:
            problem = "missing; map it, give it a value, or say what fills the `rest`"
            raise BadKeyError(f"signals.{signal.name}", problem)
