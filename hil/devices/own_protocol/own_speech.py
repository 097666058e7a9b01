"""Loads the user's class, and checks what it says of itself against its node and its link."""

import contextlib
import sys
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path

from hil.devices.bench_file.protocol_tables import ProtocolTable
from hil.devices.mapping.dialects import signals_of
from hil.devices.own_protocol.interpreter import OwnInterpreter
from hil.devices.roles import Role
from hil.devices.speech import Context, Interpreter, Speech, WireIds, period_of
from hil.errors import did_you_mean
from hil.files.references import existing
from hil.files.table import BadKeyError
from hil.files.text import read_text
from hil.links.adapters.capacity import Flow
from hil.links.ports.port import Port
from hil.scenario.laws.own_law import LawError, LawFile, LawModule
from vobc.device_protocol import DeviceProtocol, Signals
from vobc.laws.guard import describe_failure

_KEY = "protocol"


class OwnSpeech(Speech):
    def __init__(self, table: ProtocolTable, role: Role, port: Port | None, folder: Path) -> None:
        self.name, self._options, self._role, self._port = table.name, table.options, role, port
        self._class = _load(table.name, folder)
        self._sample = sample = self._make()
        self._check(sample)
        self.covers_bus, self.covers_radio = (
            "bus" in sample.translates,
            "radio" in sample.translates,
        )
        self.sends = tuple(sample.sends or role.sends)
        self.emulated = [*sample.emulated]

    def interpreter(self, context: Context) -> Interpreter:
        medium = self._port.kind if self._port else "can"
        hears = self._role.hears if self.covers_bus else ()
        return OwnInterpreter(self, self._make(), medium, hears, context)

    @property
    def awaited(self) -> WireIds:
        return {(each, each > 0x7FF): "a telegram" for each in self._sample.can_ids}

    def flows(self, cycle_s: float) -> list[Flow]:
        """What it makes of one of each of our messages, with every signal at 0."""
        protocol, flows = self._make(), []
        with contextlib.suppress(Exception):  # The run itself will say what is wrong.
            for name in self._role.hears if self.covers_bus else ():
                made = protocol.to_device(0.0, Signals(name, dict.fromkeys(signals_of(name), 0)))
                flows += [Flow(1 / period_of(name, cycle_s), True, len(each.data)) for each in made]
            per_s = 1 / (protocol.period_s or cycle_s)
            flows += [Flow(per_s, True, len(each.data)) for each in protocol.tick(0.0)]
        return flows

    def delay_s(self, cycle_s: float) -> float:
        return self._sample.period_s or cycle_s

    def describe(self) -> Iterator[str]:
        yield f"the class translates its {' and its '.join(self._sample.translates)}"

    def _make(self) -> DeviceProtocol:
        try:
            return self._class(**deepcopy(self._options))
        except (Exception, SystemExit) as error:
            problem = f"{self._class.__name__} cannot be made: {describe_failure(error)}"
            raise BadKeyError(_KEY, problem) from None

    def _check(self, protocol: DeviceProtocol) -> None:
        role, sides = self._role, protocol.translates
        has = {"bus"} if role.sends or role.hears else set()
        has |= {"radio"} if role.radio else set()
        sends = _names(protocol.sends) or role.sends
        signals = [f"{m}.{name}" for m in sends if m in role.sends for name in signals_of(m)]
        is_whole = not (protocol.sends or protocol.emulated)
        ids_are_sound = all(isinstance(n, int) and 0 <= n < 1 << 29 for n in protocol.can_ids)
        period_s = protocol.period_s or 1
        needs = {
            "define from_device": type(protocol).from_device is not DeviceProtocol.from_device,
            f"set `translates` to a list from {sorted(has)}": _names(sides) and {*sides} <= has,
            "leave `sends` and `emulated` to an I/O unit": is_whole or role.kind == "IO",
            f"list in `sends` only {', '.join(role.sends)}": {*sends} <= {*role.sends},
            "list in `emulated` only signals that it sends": {*protocol.emulated} <= {*signals},
            "list the `can_ids` that the device sends, or have a `link`": (
                self._port or (protocol.can_ids and ids_are_sound)
            ),
            "translate the bus too, or have a `link`": self._port or "bus" in sides,
            "have a `period_s` from 0.005 to 10": isinstance(period_s, int | float)
            and 0.005 <= period_s <= 10,
        }
        for need, is_met in needs.items():
            if not is_met:
                raise BadKeyError(_KEY, f"for {role.name}, {self._class.__name__} should {need}")


def _names(given: object) -> list[str]:
    return [*given] if isinstance(given, list | tuple | set | frozenset) else [str(given)]


def _load(name: str, folder: Path) -> type[DeviceProtocol]:
    where, _, class_name = name.strip().rpartition(":")
    if not where:
        raise BadKeyError(_KEY, "should be FILE.py:CLASS, or MODULE:CLASS")
    origin: LawFile | LawModule = LawModule(where, tuple(sys.path))
    if where.lower().endswith(".py"):
        path = existing(_KEY, folder / where)
        origin = LawFile(path, read_text(path))
    try:
        members = vars(origin.load())
    except LawError as error:
        raise BadKeyError(_KEY, str(error).replace("the scenario", "this one")) from None
    classes = {
        name: each
        for name, each in members.items()
        if isinstance(each, type)
        and issubclass(each, DeviceProtocol)
        and each is not DeviceProtocol
    }
    if class_name not in classes:
        problem = f"{class_name!r} is not a subclass of vobc.device_protocol.DeviceProtocol there"
        raise BadKeyError(_KEY, f"{problem}; {did_you_mean(class_name, classes)}")
    return classes[class_name]
