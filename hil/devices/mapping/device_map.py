"""A device's whole mapping, checked before anything is sent."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from cantools.database import Message

from hil.devices.bench_file.mapping_tables import (
    EMULATED,
    J1939Table,
    MessageMap,
    ProtectionTable,
)
from hil.devices.bench_file.tables import NodeTable
from hil.devices.mapping.protection import Protection
from hil.devices.mapping.routes import Route, make_route
from hil.devices.mapping.signals import add_single_bits, whole_name
from hil.devices.roles import Role
from hil.errors import did_you_mean
from hil.files.table import BadKeyError, under
from vobc.interface.can.codec import database

_OUR_GUARD_BITS = range(44, 64)


class Catalogue(Protocol):
    """A device's messages: from a database, an object dictionary, or a list of its wires.

    `signals` are the names that the mapping uses, for one that lays a message out to suit them.
    """

    def source(self, key: str, name: str, signals: Sequence[str]) -> Message:
        """One that the device sends. It is asked for once."""

    def target(self, key: str, name: str, signals: Sequence[str]) -> Message:
        """One that it receives."""


@dataclass(frozen=True)
class DeviceMap:
    to_device: Sequence[Route]
    from_device: Sequence[Route]
    protection: Mapping[str, ProtectionTable]
    addresses: J1939Table

    @property
    def receives(self) -> list[Message]:
        return [route.target for route in self.to_device]

    @property
    def sends(self) -> list[Message]:
        return [*dict.fromkeys(message for route in self.from_device for message in route.sources)]


def map_device(table: NodeTable, role: Role, theirs: Catalogue) -> DeviceMap:
    sources = _their_sources(table, theirs)
    to_device: list[Route] = []
    from_device: list[Route] = []
    for index, each in enumerate(table.to_device):
        signals = [*each.signals, *_guard_signals(table, each.message)]
        with under(f"to_device[{index}]"):
            target = _described(theirs.target, "message", each.message, signals)
        guarded = _guarded_bits(table, target)
        with under(f"to_device[{index}]"):
            to_device.append(_to_device(each, role, target, guarded))
    for index, each in enumerate(table.from_device):
        with under(f"from_device[{index}]"):
            from_device.append(_from_device(each, role, sources, from_device))
    addresses = table.j1939 or J1939Table()
    mapped = DeviceMap(to_device, from_device, table.protection, addresses)
    _check_as_a_whole(mapped)
    return mapped


def _their_sources(table: NodeTable, theirs: Catalogue) -> dict[str, Message]:
    keys: dict[str, str] = {}
    signals: dict[str, list[str]] = {}
    for index, each in enumerate(table.from_device):
        with under(f"from_device[{index}]"):
            for key, name, signal in _named(each):
                keys.setdefault(name, f"from_device[{index}].{key}")
                signals.setdefault(name, _guard_signals(table, name)).append(signal)
    sources = {
        name: _described(theirs.source, key, name, signals[name]) for name, key in keys.items()
    }
    for message in sources.values():
        _guarded_bits(table, message)
    return sources


def _described(
    find: Callable[[str, str, Sequence[str]], Message], key: str, name: str, signals: Sequence[str]
) -> Message:
    message = find(key, name, [whole_name(each) for each in signals])
    add_single_bits(message, key, signals)
    return message


def _guard_signals(table: NodeTable, message: str) -> list[str]:
    guard = table.protection.get(message)
    return [name for name in (guard.checksum, guard.counter) if name] if guard else []


def _guarded_bits(table: NodeTable, message: Message) -> set[int]:
    guard = table.protection.get(message.name)
    with under(f"protection.{message.name}"):
        return Protection(guard, message).bits if guard else set()


def _to_device(table: MessageMap, role: Role, target: Message, guarded: set[int]) -> Route:
    sources = {name: _ours(role, role.hears, key, name) for key, name, _ in _named(table)}
    route = make_route(table, target, guarded, sources, to_device=True)
    _refuse_emulation(route, (), "only our own messages have emulated signals")
    # A device that is not told which points or which bank is meant must get only its own.
    own = int(role.sends[0].removeprefix("PointStatus")) if role.kind == "POINTS" else 0
    passed_on = {(copy.message.name, copy.signal) for copy in route.copies.values()}
    for message in route.sources:
        for signal in message.signals:
            if signal.name in ("points", "bank") and (message.name, signal.name) not in passed_on:
                route.only[message.name] = (signal.name, own)
    return route


def _from_device(
    table: MessageMap, role: Role, sources: Mapping[str, Message], earlier: list[Route]
) -> Route:
    target = _ours(role, role.sends, "message", table.message)
    if any(route.target is target for route in earlier):
        raise BadKeyError("message", f"{target.name} is made twice; join the two tables")
    if target.name == "BaliseRead" and table.period_ms:
        raise BadKeyError("period_ms", "a balise is reported once; remove it")
    route = make_route(table, target, _OUR_GUARD_BITS, sources, to_device=False)
    if role.kind != "IO":
        allowed = ("token",) if role.kind == "POINTS" else ()
        _refuse_emulation(route, allowed, "only an I/O unit can be emulated in part")
    return route


def _named(table: MessageMap) -> list[tuple[str, str, str]]:
    """The sources: for each, the key that names it, its message and its signal."""
    named = []
    for signal, mapped in table.signals.items():
        if mapped.source not in (None, EMULATED):
            key = f"signals.{signal}.source"
            if "." not in mapped.source:
                problem = (
                    f"should be MESSAGE.SIGNAL; for a constant, {{ value = {mapped.source!r} }}"
                )
                raise BadKeyError(key, problem)
            message, _, source = mapped.source.partition(".")
            named.append((key, message, source))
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


def _refuse_emulation(route: Route, allowed: Sequence[str], why: str) -> None:
    for name in route.emulated:
        if name not in allowed:
            raise BadKeyError(f"signals.{name}", f"{why}; map it, or give it a value")


def _check_as_a_whole(mapped: DeviceMap) -> None:
    if not mapped.from_device:
        raise BadKeyError("from_device", "missing; with nothing from the device, nothing is tested")
    sent, received = ({each.name for each in side} for side in (mapped.sends, mapped.receives))
    for name in sorted(sent & received):
        raise BadKeyError("to_device", f"{name} is also read from the device; it has one sender")
    for name in sorted(mapped.protection.keys() - sent - received):
        raise BadKeyError(f"protection.{name}", "that message is not mapped; map or remove it")
    names: dict[tuple[int, bool], str] = {}
    for each in (*mapped.sends, *mapped.receives):
        other = names.setdefault((each.frame_id, each.is_extended_frame), each.name)
        if other != each.name:
            raise BadKeyError("from_device", f"{other} and {each.name} share id {each.frame_id:#x}")
