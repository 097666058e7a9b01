"""The nodes that a bench file marks as external, looked up and checked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

from hil.devices.bench_file.tables import BenchFile, NodeTable
from hil.devices.mapping.database import MessageDatabase
from hil.devices.mapping.device_map import DeviceMap, map_device
from hil.devices.mapping.signals import is_fd
from hil.devices.programs.command import Command
from hil.devices.roles import Role, can_id, role_of
from hil.errors import InputError
from hil.files.references import keys_under
from hil.files.table import BadKeyError
from hil.links.adapters.link import Link
from hil.scenario.planning.plan import Plan, known
from vobc.interface import names


@dataclass(frozen=True)
class External:
    role: Role
    is_device: bool
    """Otherwise `vobc node` runs it."""
    wait_s: float
    sends: tuple[str, ...]
    """Those of our messages that come from it, as they are or through its mapping."""
    mapped: DeviceMap | None = None
    command: Command | None = None
    """The program that is the device."""
    stepped: bool = False
    timeout_s: float = math.inf
    """For each step."""
    reset: Command | None = None

    @property
    def name(self) -> str:
        return self.role.name

    @property
    def is_wired(self) -> bool:
        """A device whose traffic goes by a bus and a broker, where the bench is only one party."""
        return self.is_device and not self.stepped

    @property
    def silence_s(self) -> float | None:
        """A balise reader has nothing to say between balises."""
        return None if self.sends == ("BaliseRead",) else self.role.silence_s

    @property
    def emulated_parts(self) -> list[str]:
        """What the bench's own I/O unit still supplies."""
        if self.role.kind != "IO":
            return []
        routes = self.mapped.from_device if self.mapped else ()
        signals = [f"{route.target.name}.{name}" for route in routes for name in route.emulated]
        return [name for name in self.role.sends if name not in self.sends] + signals

    @property
    def wire_ids(self) -> dict[tuple[int, bool], str]:
        """The frames that it sends and receives on the physical bus, by id and extendedness."""
        if self.mapped:
            messages = (*self.mapped.sends, *self.mapped.receives)
            return {(each.frame_id, each.is_extended_frame): each.name for each in messages}
        return {(can_id(name), False): name for name in (*self.sends, *self.role.hears)}


def find_externals(bench_file: BenchFile, path: Path, plan: Plan | None) -> list[External]:
    """Without a plan, the names are checked only for their form."""
    points = [names.point_controller(each.id) for each in plan.layout.points] if plan else []
    externals = []
    for name, table in bench_file.nodes.items():
        with keys_under(path, "nodes."):
            if plan:
                known(f'"{name}"', name, plan.node_names, "node")
            try:
                role = role_of(name, points.index(name) if name in points else 0)
            except ValueError as error:
                raise BadKeyError(f'"{name}"', str(error)) from None
        with keys_under(path, f'nodes."{name}".'):
            external = _with_commands(_external(table, role, path.parent), table, path.parent)
        if table.external:
            externals.append(external)
    _check_ids(externals, path)
    return externals


def check_link(device: External, link: Link, path: Path | None) -> None:
    """Refuses CAN FD frames on a link that cannot carry them."""
    messages = (*device.mapped.sends, *device.mapped.receives) if device.mapped else ()
    carries_fd = link.interface in ("socketcan", "socketcand", "virtual") or link.data_bitrate
    for message in filter(is_fd, messages):
        if link.interface == "serial" or not carries_fd:
            cure = "use slcan" if link.interface == "serial" else "set its `data_bitrate`"
            raise InputError(
                f"{path}: {message.name} is a CAN FD frame, which {link} cannot carry; {cure}."
            )


def check_commands(externals: Sequence[External], path: Path | None) -> None:
    """Refuses a command whose program is not there. It runs none."""
    for external in externals:
        for key, command in (("command", external.command), ("reset", external.reset)):
            if command and (trouble := command.trouble()):
                raise InputError(f'{path}: nodes."{external.name}".{key}: {trouble}.')


def _external(table: NodeTable, role: Role, folder: Path) -> External:
    is_device = table.external != "vobc-node"
    if not (is_device or role.radio):
        problem = "`vobc node` cannot run what is wired to the railway; for firmware, say true"
        raise BadKeyError("external", problem)
    if table.dbc:
        mapped = map_device(table, role, MessageDatabase(folder / table.dbc, table.j1939))
        sends = tuple(route.target.name for route in mapped.from_device)
        return External(role, is_device, table.wait_s, sends, mapped)
    if table.supplies and role.kind != "IO":
        raise BadKeyError("supplies", "only an I/O unit can be emulated in part; remove it")
    for message in table.supplies or ():
        known("supplies", message, role.sends, "message of an I/O unit called")
    return External(role, is_device, table.wait_s, tuple(table.supplies or role.sends))


def _with_commands(external: External, table: NodeTable, folder: Path) -> External:
    command, reset = (
        Command(tuple(words), folder.absolute()) if words else None
        for words in (table.command, table.reset)
    )
    timeout_s = table.timeout_s or math.inf
    return replace(
        external, command=command, stepped=table.stepped, timeout_s=timeout_s, reset=reset
    )


def _check_ids(externals: Sequence[External], path: Path) -> None:
    for one, other in combinations([each for each in externals if each.is_wired], 2):
        shared = one.wire_ids.keys() & other.wire_ids.keys()
        if one.role.bus == other.role.bus and (one.mapped or other.mapped) and shared:
            key = min(shared)
            raise InputError(
                f"{path}: {one.wire_ids[key]} of {one.name} and {other.wire_ids[key]} of "
                f"{other.name} would both be id {key[0]:#x} on bus {one.role.bus}. Change one."
            )
