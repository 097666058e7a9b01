"""A device's whole mapping, checked before anything is sent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from cantools.database import Database, Message

from hil.devices.bench_file.mapping_tables import EMULATED, MessageMap, ProtectionTable
from hil.devices.bench_file.tables import NodeTable
from hil.devices.mapping.dbc import message_named, read_dbc
from hil.devices.mapping.protection import Protection
from hil.devices.mapping.routes import Route, make_route
from hil.devices.roles import Role
from hil.errors import did_you_mean
from hil.files.table import BadKeyError, under
from vobc.interface.can.codec import database

_OUR_GUARD_BITS = range(44, 64)


@dataclass(frozen=True)
class DeviceMap:
    dbc: Path
    to_device: Sequence[Route]
    from_device: Sequence[Route]
    protection: Mapping[str, ProtectionTable]

    @property
    def receives(self) -> list[Message]:
        return [route.target for route in self.to_device]

    @property
    def sends(self) -> list[Message]:
        return [message for route in self.from_device for message in route.sources]


def map_device(table: NodeTable, role: Role, folder: Path) -> DeviceMap:
    assert table.dbc
    theirs = read_dbc(folder / table.dbc)
    guarded = {}
    for name, protection in table.protection.items():
        message = message_named(theirs, f"protection.{name}", name)
        with under(f"protection.{name}"):
            guarded[name] = Protection(protection, message).bits

    to_device: list[Route] = []
    from_device: list[Route] = []
    for index, each in enumerate(table.to_device):
        with under(f"to_device[{index}]"):
            target = message_named(theirs, "message", each.message)
            sources = {name: _ours(role, role.hears, key, name) for name, key in _named(each)}
            to_device.append(make_route(each, target, guarded.get(target.name, ()), sources, True))
            _refuse_emulation(to_device[-1], "only our own messages have emulated signals")
    for index, each in enumerate(table.from_device):
        with under(f"from_device[{index}]"):
            from_device.append(_from_device(each, role, theirs, from_device))
    mapped = DeviceMap(folder / table.dbc, to_device, from_device, table.protection)
    _check_as_a_whole(mapped)
    return mapped


def _from_device(table: MessageMap, role: Role, theirs: Database, earlier: list[Route]) -> Route:
    target = _ours(role, role.sends, "message", table.message)
    if any(route.target is target for route in earlier):
        raise BadKeyError("message", f"{target.name} is made twice; join the two tables")
    if target.name == "BaliseRead" and table.period_ms:
        raise BadKeyError("period_ms", "a balise is reported once; remove it")
    sources = {name: message_named(theirs, key, name) for name, key in _named(table)}
    route = make_route(table, target, _OUR_GUARD_BITS, sources, to_device=False)
    if role.kind != "IO":
        _refuse_emulation(route, "only an I/O unit can be emulated in part")
    return route


def _named(table: MessageMap) -> list[tuple[str, str]]:
    """The source messages, each with the key that names it."""
    named = []
    for signal, mapped in table.signals.items():
        if mapped.source not in (None, EMULATED):
            key = f"signals.{signal}.source"
            if "." not in mapped.source:
                problem = (
                    f"should be MESSAGE.SIGNAL; for a constant, {{ value = {mapped.source!r} }}"
                )
                raise BadKeyError(key, problem)
            named.append((mapped.source.partition(".")[0], key))
    return named


def _ours(role: Role, allowed: Sequence[str], key: str, name: str) -> Message:
    if role.kind == "POINTS" and allowed is role.sends:
        # Its number is the scenario's business.
        allowed, actual = ["PointStatus"], role.sends[0]
    else:
        actual = name
    if name not in allowed:
        verb = "sends" if key == "message" else "receives"
        raise BadKeyError(key, f"{role.name} {verb} no {name!r}; {did_you_mean(name, allowed)}")
    return database().get_message_by_name(actual)


def _refuse_emulation(route: Route, why: str) -> None:
    if route.emulated:
        raise BadKeyError(f"signals.{route.emulated[0]}", f"{why}; map it, or give it a value")


def _check_as_a_whole(mapped: DeviceMap) -> None:
    if not mapped.from_device:
        raise BadKeyError("from_device", "missing; with nothing from the device, nothing is tested")
    sent, received = ({each.name for each in side} for side in (mapped.sends, mapped.receives))
    for name in sorted(sent & received):
        raise BadKeyError("to_device", f"{name} is also read from the device; it has one sender")
    for name in sorted(mapped.protection.keys() - sent - received):
        raise BadKeyError(f"protection.{name}", "that message is not mapped; map or remove it")
