"""The speech of a device whose messages a bench file maps to ours."""

from collections.abc import Iterator, Sequence

from cantools.database import Message

from hil.devices.mapping import j1939
from hil.devices.mapping.device_map import DeviceMap
from hil.devices.mapping.signals import is_fd
from hil.devices.mapping.translator import life_s, translators
from hil.devices.speech import Context, Interpreter, Speech, WireIds, period_of
from hil.links.adapters.capacity import Flow
from vobc.interface.can.codec import database
from vobc.interface.node import Frame

_COMMAND = database().get_message_by_name("DriveCommand")


class MappedInterpreter(Interpreter):
    def __init__(self, mapped: DeviceMap, context: Context) -> None:
        self._to, self._from = translators(mapped, context.out, context.cycle_s, context.notice)
        self._from.emulated = context.emulated

    @property
    def next_due_s(self) -> float:
        return min(self._to.next_due_s, self._from.next_due_s)

    def owns(self, frame: Frame) -> bool:
        return self._from.reader.message_of(frame) is not None

    def to_wire(self, now_s: float, ours: Sequence[Frame]) -> list[Frame]:
        return self._to.take(now_s, ours) + self._to.due(now_s)

    def from_wire(self, now_s: float, theirs: Sequence[Frame]) -> list[Frame]:
        return self._from.take(now_s, theirs) + self._from.due(now_s)


class MappedSpeech(Speech):
    def __init__(self, name: str, mapped: DeviceMap) -> None:
        self.name, self.mapped = name, mapped
        routes = mapped.from_device
        self.sends = tuple(route.target.name for route in routes)
        self.emulated = [f"{each.target.name}.{name}" for each in routes for name in each.emulated]

    def interpreter(self, context: Context) -> Interpreter:
        return MappedInterpreter(self.mapped, context)

    @property
    def carried(self) -> dict[int, list[str]] | None:
        carried: dict[int, list[str]] = {}
        for route in self.mapped.to_device:
            carried.setdefault(route.target.frame_id, []).extend(m.name for m in route.sources)
        return carried

    @property
    def awaited(self) -> WireIds:
        return _ids(self.mapped.sends)

    @property
    def wire_ids(self) -> WireIds:
        return self.awaited | _ids(self.mapped.receives)

    @property
    def fd_messages(self) -> list[str]:
        return [each.name for each in (*self.mapped.sends, *self.mapped.receives) if is_fd(each)]

    def flows(self, cycle_s: float) -> list[Flow]:
        periods_s = [
            (route.target, route.period_s or period_of(route.sources[0].name, cycle_s), True)
            for route in self.mapped.to_device
        ]
        periods_s += [(m, (m.cycle_time or 0) / 1000 or cycle_s, False) for m in self.mapped.sends]
        return [
            Flow(1 / period_s, outward, each.length, each.is_extended_frame, is_fd(each))
            for each, period_s, outward in periods_s
        ]

    def delay_s(self, cycle_s: float) -> float:
        """A message on a timer outlives its source, and an answer waits for its own period."""
        routes = self.mapped.to_device
        commands = [route for route in routes if _COMMAND in route.sources]
        outward_s = max((route.period_s or 0.0 for route in commands or routes), default=0.0)
        if commands and outward_s:
            # Not its `timeout_ms`: a long one would hide a unit that has no watchdog.
            outward_s += life_s(_COMMAND, cycle_s)
        inward_s = max(route.period_s or 0.0 for route in self.mapped.from_device)
        return outward_s + inward_s + max(m.cycle_time or 0 for m in self.mapped.sends) / 1000

    def describe(self) -> Iterator[str]:
        for way, routes in (("to it", self.mapped.to_device), ("from it", self.mapped.from_device)):
            for route in routes:
                when = f"every {route.period_s * 1000:g} ms" if route.period_s else "at once"
                sources = " and ".join(map(self._title, route.sources))
                yield f"{way}: {self._title(route.target)}, {when}, from {sources}"
                for name, (message, signal, conversion) in route.copies.items():
                    words = f", {conversion.words}" * bool(conversion.words)
                    yield f"  {name} = {message.name}.{signal}{words}"
                for name, value in route.constants.items():
                    yield f"  {name} = {value:g}"

    def _title(self, message: Message) -> str:
        if message not in (*self.mapped.sends, *self.mapped.receives):
            return message.name
        guard = self.mapped.protection.get(message.name)
        facts = [
            f"{message.frame_id:#x}",
            _format_of(message),
            "FD" * is_fd(message),
            guard.profile if guard else "unprotected",
        ]
        return f"{message.name} ({', '.join(filter(None, facts))})"


def _format_of(message: Message) -> str:
    if message.protocol == j1939.PROTOCOL:
        return f"J1939 PGN {j1939.pgn_of(message.frame_id)}"
    return "extended" * message.is_extended_frame


def _ids(messages: Sequence[Message]) -> WireIds:
    return {(each.frame_id, each.is_extended_frame): each.name for each in messages}
