"""The speech of wires on a Modbus module. They are mapped as the signals of two messages."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cantools.database import Message, Signal
from cantools.database.conversion import BaseConversion

from hil.devices.bench_file.protocol_tables import ModbusTable
from hil.devices.bench_file.tables import NodeTable
from hil.devices.mapping.conversion import value_of
from hil.devices.mapping.device_map import DeviceMap, map_device
from hil.devices.mapping.mapped_speech import MappedInterpreter, MappedSpeech
from hil.devices.mapping.signals import encode
from hil.devices.roles import Role
from hil.devices.speech import Context, Interpreter, WireIds
from hil.errors import did_you_mean
from hil.files.table import BadKeyError
from hil.links.modbus.image import Cell, Image, Layout, length_of
from hil.links.modbus.poller import ModbusConnection
from hil.links.ports.port import Port
from hil.links.ports.port_connection import PortConnection
from vobc.interface.node import Frame

_INPUTS, _OUTPUTS = "Inputs", "Outputs"
_RELAYS_MOVE_S = 0.1


class ModbusSpeech(MappedSpeech):
    def __init__(self, node: NodeTable, table: ModbusTable, role: Role) -> None:
        self._table = table
        self._layouts: dict[Message, Layout] = {}
        self._users: dict[Cell, str] = {}
        super().__init__("Modbus", map_device(node, role, self))
        safe = {}
        for route in self.mapped.to_device:
            route.period_s = route.period_s or table.poll_ms / 1000
            if route.period_s > table.poll_ms / 1000:
                raise BadKeyError("to_device", "outputs are written at each poll; remove period_ms")
            route.safe = {
                each.name: value_of(
                    each, f"modbus.wires.{each.name}.safe", table.wires[each.name].safe
                )
                for each in route.target.signals
                if each.name in table.wires
            }
            safe[route.target.frame_id] = encode(route.target, route.safe)
        outputs, inputs = (
            {message.frame_id: self._layouts[message] for message in side}
            for side in (self.mapped.receives, self.mapped.sends)
        )
        self.image = Image(outputs, inputs, safe, table.poll_ms / 1000, table.answer_ms / 1000)

    def source(self, key: str, name: str, signals: Sequence[str]) -> Message:
        if name != _INPUTS:
            raise BadKeyError(key, f"a wire is read as {_INPUTS}.NAME, not from {name!r}")
        return self._message(key, name, signals)

    def target(self, key: str, name: str, signals: Sequence[str]) -> Message:
        if name != _OUTPUTS:
            raise BadKeyError(key, f'wires are driven by message = "{_OUTPUTS}", not {name!r}')
        return self._message(key, name, signals)

    def interpreter(self, context: Context) -> Interpreter:
        settle_s = context.cycle_s + 2 * self.image.poll_s + _RELAYS_MOVE_S
        return _ModbusInterpreter(self.mapped, context, settle_s)

    @property
    def carried(self) -> None:
        """Modbus would drop what a fault had damaged, so the wires would never see it."""

    @property
    def awaited(self) -> WireIds:
        return {}

    wire_ids = awaited

    def delay_s(self, cycle_s: float) -> float:
        """A poll to make an output, one to write it, and one to read what comes of it."""
        return 3 * self.image.poll_s

    def connect_to(
        self, port: Port, may_come_later: bool, only_to_read: bool = False
    ) -> PortConnection:
        image = replace(self.image, outputs={}) if only_to_read else self.image
        return ModbusConnection(port, image, may_come_later)

    def share_of(self, port: Port, cycle_s: float) -> float:
        return self.image.characters * port.character_s / self.image.poll_s

    def describe(self) -> Iterator[str]:
        for verb, spans in (("writes", self.image.writes), ("reads", self.image.reads)):
            if spans:
                yield f"every {self._table.poll_ms:g} ms it {verb} {', '.join(map(str, spans))}"
        yield from super().describe()
        safe = {n: v for route in self.mapped.to_device for n, v in (route.safe or {}).items()}
        if safe:
            yield "safe side: " + ", ".join(f"{name} = {value:g}" for name, value in safe.items())

    def _title(self, message: Message) -> str:
        return message.name

    def _message(self, key: str, name: str, wires: Sequence[str]) -> Message:
        signals, layout, start = [], [], 0
        for wire in dict.fromkeys(wires):
            if wire not in self._table.wires:
                hint = did_you_mean(wire, self._table.wires)
                raise BadKeyError(key, f"`modbus.wires` has no {wire!r}; {hint}")
            table = self._table.wires[wire]
            layout.append(span := table.span(self._table.unit_id))
            if name == _OUTPUTS and span.area.startswith("input"):
                raise BadKeyError(key, f"{wire} is an input, which cannot be written")
            self._claim(key, f"{name}.{wire}", span.cells)
            conversion = BaseConversion.factory(table.scale, table.offset, None, table.floating)
            signals.append(
                Signal(
                    wire,
                    start,
                    span.bits,
                    is_signed=table.signed,
                    conversion=conversion,
                    unit=table.unit,
                )
            )
            start += span.bits
        period_ms = round(self._table.poll_ms)
        message = Message(
            len(self._layouts), name, length_of(layout), signals, cycle_time=period_ms, strict=False
        )
        self._layouts[message] = layout
        return message

    def _claim(self, key: str, wire: str, cells: Sequence[Cell]) -> None:
        for cell in cells:
            if (other := self._users.get(cell)) and wire.startswith(_OUTPUTS):
                why = "reading back the bench's own output tests nothing"
                why = why if other.startswith(_INPUTS) else "an output has one source"
                raise BadKeyError(key, f"{wire} and {other} share {cell[1]} {cell[2]}; {why}")
            self._users[cell] = wire


class _ModbusInterpreter(MappedInterpreter):
    """At first the inputs still show the safe side, as if the train had parted."""

    def __init__(self, mapped: DeviceMap, context: Context, settle_s: float) -> None:
        super().__init__(mapped, context)
        self._settle_s = self._settled_s = settle_s

    def connect(self, now_s: float, on: bool) -> None:
        self._settled_s = now_s + self._settle_s

    def from_wire(self, now_s: float, theirs: Sequence[Frame]) -> list[Frame]:
        return super().from_wire(now_s, theirs if now_s >= self._settled_s else ())
