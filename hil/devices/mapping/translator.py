"""Carries values from one side of a mapping to the other while they are fresh, and no longer."""

import math
from collections.abc import Callable, Mapping, Sequence

from cantools.database import Message

from hil.devices.mapping.device_map import DeviceMap
from hil.devices.mapping.dialects import Dialect, OurDialect, Values, in_range
from hil.devices.mapping.routes import Copy, Route
from hil.devices.mapping.their_dialect import TheirDialect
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
        self.emulated: Mapping[str, Mapping[str, float]] = {}
        """The newest values from the emulated part of the node, by message."""
        self._routes = routes
        self.reader, self._writer, self._out = reader, writer, out
        self._cycle_s = cycle_s
        self._latest: list[dict[str, tuple[float, float]]] = [{} for _ in routes]
        """For each route, by the signal to fill: its source's newest value, and when that came."""
        self._counts: dict[Copy, float] = {}
        self._due_s = {index: 0.0 for index, route in enumerate(routes) if route.period_s}

    @property
    def next_due_s(self) -> float:
        return min(self._due_s.values(), default=math.inf)

    def take(self, now_s: float, frames: Sequence[Frame]) -> list[Frame]:
        """Unknown traffic is ignored."""
        made: list[Frame] = []
        for frame in frames:
            message = self.reader.message_of(frame)
            if message and (values := self.reader.read(message, frame, now_s)):
                for route, latest in zip(self._routes, self._latest, strict=True):
                    fresh = route.taken_from(message, values)
                    latest |= {name: (value, now_s) for name, value in fresh.items()}
                    if not route.period_s and next(iter(route.copies)) in fresh:
                        made += self._make(now_s, route, latest)
        return made

    def due(self, now_s: float) -> list[Frame]:
        made: list[Frame] = []
        for index, due_s in self._due_s.items():
            route = self._routes[index]
            if route.period_s and now_s >= due_s:
                self._due_s[index] += ((now_s - due_s) // route.period_s + 1) * route.period_s
                made += self._make(now_s, route, self._latest[index])
        return made

    def _make(
        self, now_s: float, route: Route, latest: dict[str, tuple[float, float]]
    ) -> list[Frame]:
        values = self._values(now_s, route, latest) or route.safe
        return [self._writer.write(route.target, values)] if values else []

    def _values(
        self, now_s: float, route: Route, latest: dict[str, tuple[float, float]]
    ) -> Values | None:
        values = dict(route.constants)
        if route.emulated:
            if (emulated := self.emulated.get(route.target.name)) is None:
                return None
            values |= {name: emulated[name] for name in route.emulated}
        for name, copy in route.copies.items():
            value, heard_s = latest.get(name, (0, -math.inf))
            # Repeating a dead sender's last word would hide its death from the receiver's watchdog.
            if now_s - heard_s > (route.timeout_s or life_s(copy.message, self._cycle_s)):
                return None
            if (converted := self._converted(copy, value)) is None:
                return None
            values[name] = converted
        return values

    def _converted(self, copy: Copy, value: float) -> float | None:
        conversion, converted = copy.conversion, None
        if math.isfinite(value) and not conversion.is_measured(value):
            self._out.rejected["can-not-available"] += 1
            return None
        if in_range(copy.message, copy.signal, value):
            if span := conversion.rolls_over_at:
                value += round((self._counts.get(copy, value) - value) / span) * span
                self._counts[copy] = value
            converted = conversion.apply(value)
        if converted is None:
            self._out.rejected["can-out-of-range"] += 1
        return converted


def life_s(source: Message, cycle_s: float) -> float:
    """For how long a message's last values are used, unless a route says otherwise."""
    period_s = (source.cycle_time or 0) / 1000 or _UNKNOWN_PERIOD_S
    if source in database().messages:
        period_s = max(period_s, cycle_s)
    return max(_PERIODS_TO_LIVE * period_s, _SHORTEST_LIFE_S)


def translators(
    mapped: DeviceMap, out: Outbox, cycle_s: float, notice: Callable[[str], None] = lambda _: None
) -> tuple[Translator, Translator]:
    """To the device, and from it."""
    heard = [message for route in mapped.to_device for message in route.sources]
    ours = OurDialect(heard, [route.target for route in mapped.from_device], out)
    theirs = TheirDialect(mapped, out, notice)
    return (
        Translator(mapped.to_device, ours, theirs, out, cycle_s),
        Translator(mapped.from_device, theirs, ours, out, cycle_s),
    )
