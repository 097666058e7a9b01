"""Carries values from one DBC to the other while they are fresh, and no longer."""

import math
from collections.abc import Sequence

from cantools.database import Message

from hil.devices.mapping.device_map import DeviceMap
from hil.devices.mapping.dialects import Dialect, OurDialect, TheirDialect, Values, in_range
from hil.devices.mapping.routes import Copy, Route
from vobc.interface.can.codec import database
from vobc.interface.node import Frame, Outbox

_PERIODS_TO_LIVE = 3
_SHORTEST_LIFE_S = 0.1
_UNKNOWN_PERIOD_S = 0.2


class Translator:
    """One direction."""

    def __init__(
        self, routes: Sequence[Route], reader: Dialect, writer: Dialect, out: Outbox, cycle_s: float
    ) -> None:
        self.emulated: dict[str, Values] = {}
        """The newest values from the emulated part of the node, by message."""
        self.sources = {
            (message.frame_id, message.is_extended_frame): message
            for route in routes
            for message in route.sources
        }
        self._routes = routes
        self._reader, self._writer, self._out = reader, writer, out
        self._cycle_s = cycle_s
        self._latest: dict[tuple[str, str], tuple[float, float]] = {}
        self._due_s = {index: 0.0 for index, route in enumerate(routes) if route.period_s}

    @property
    def next_due_s(self) -> float:
        return min(self._due_s.values(), default=math.inf)

    def take(self, now_s: float, frames: Sequence[Frame]) -> list[Frame]:
        """Unknown traffic is ignored."""
        made: list[Frame] = []
        for frame in frames:
            message = self.sources.get((frame.can_id, frame.extended))
            if message and (values := self._reader.read(message, frame, now_s)):
                self._latest |= {(message.name, name): (v, now_s) for name, v in values.items()}
                for route in self._routes:
                    first = next(iter(route.copies.values()))
                    if not route.period_s and first.message is message and first.signal in values:
                        made += self._make(now_s, route)
        return made

    def due(self, now_s: float) -> list[Frame]:
        made: list[Frame] = []
        for index, due_s in self._due_s.items():
            route = self._routes[index]
            if route.period_s and now_s >= due_s:
                self._due_s[index] += ((now_s - due_s) // route.period_s + 1) * route.period_s
                made += self._make(now_s, route)
        return made

    def _make(self, now_s: float, route: Route) -> list[Frame]:
        values = dict(route.constants)
        if route.emulated:
            if (emulated := self.emulated.get(route.target.name)) is None:
                return []
            values |= {name: emulated[name] for name in route.emulated}
        for name, copy in route.copies.items():
            value, heard_s = self._latest.get((copy.message.name, copy.signal), (0, -math.inf))
            # Repeating a dead sender's last word would hide its death from the receiver's watchdog.
            if now_s - heard_s > (route.timeout_s or self._life_s(copy.message)):
                return []
            if (converted := self._converted(copy, value)) is None:
                self._out.rejected["can-out-of-range"] += 1
                return []
            values[name] = converted
        return [self._writer.write(route.target, values)]

    def _life_s(self, message: Message) -> float:
        period_s = (message.cycle_time or 0) / 1000 or _UNKNOWN_PERIOD_S
        if message in database().messages:
            period_s = max(period_s, self._cycle_s)
        return max(_PERIODS_TO_LIVE * period_s, _SHORTEST_LIFE_S)

    @staticmethod
    def _converted(copy: Copy, value: float) -> float | None:
        return copy.conversion.apply(value) if in_range(copy.message, copy.signal, value) else None


def translators(mapped: DeviceMap, out: Outbox, cycle_s: float) -> tuple[Translator, Translator]:
    """To the device, and from it."""
    heard = [message for route in mapped.to_device for message in route.sources]
    ours = OurDialect([*heard, *(route.target for route in mapped.from_device)], out)
    theirs = TheirDialect([*mapped.receives, *mapped.sends], mapped.protection, out)
    return (
        Translator(mapped.to_device, ours, theirs, out, cycle_s),
        Translator(mapped.from_device, theirs, ours, out, cycle_s),
    )
