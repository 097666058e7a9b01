"""Which adapter each bus asks for, and which it gets."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from hil.devices.bench_file.tables import BenchFile
from hil.errors import InputError, did_you_mean
from hil.links.adapters.adapter import Adapter
from hil.links.adapters.connection import AbsentError, Connection
from hil.links.adapters.discovery import survey
from hil.links.adapters.link import SERIAL_FRAMINGS, Link, parse_can, split_bus
from hil.links.ports.port_connection import PortConnection
from hil.scenario.planning.plan import Plan

Place = tuple[str, object]
"""A channel, and the serial number of its adapter where channels are numbered within each."""
Opened = TypeVar("Opened", bound=Connection)


@dataclass
class Use(Generic[Opened]):
    requested: str = "virtual"
    adapter: Opened | None = None
    reason: str | None = None
    """Why it fell back."""

    def to_json(self) -> dict[str, Any]:
        used = str(self.adapter) if self.adapter else "virtual"
        more = {"reason": self.reason} if self.reason else {}
        counts = self.adapter.counts if self.adapter else {}
        return {
            "requested": self.requested,
            "used": used,
            "fell_back": bool(self.reason),
            **more,
            **counts,
        }


BusUse = Use[Adapter]
LinkUse = Use[PortConnection]


def requested_links(
    plan: Plan, bench_file: BenchFile, path: Path | None, can: Sequence[str]
) -> dict[str, Link]:
    """`--can` overrides the bench file."""
    for bus in bench_file.buses:
        _check_bus(plan, bus, f"{path}: buses.{bus}")
    given: dict[str, Link] = {}
    for text in can:
        named, rest = split_bus(text)
        bus = plan.bus_names[0] if named is None else named
        _check_bus(plan, bus, f"--can {text}")
        if bus in given:
            raise InputError(f"--can {text}: bus {bus} is given twice. Write BUS= before each.")
        given[bus] = parse_can(rest, bench_file.buses.get(bus))
    links = bench_file.buses | given
    users: dict[str, str] = {}
    for bus, link in links.items():
        named_adapter = not link.is_virtual and link.interface != "auto"
        if named_adapter and users.setdefault(str(link), bus) != bus:
            raise InputError(
                f"{users[str(link)]} and {bus} are both on {link}, where their frames would "
                "collide. Give each bus an adapter of its own."
            )
    return links


def open_buses(plan: Plan, links: dict[str, Link]) -> dict[str, BusUse]:
    uses = {bus: BusUse() for bus in plan.bus_names}
    # `auto` comes last, so that it leaves alone what is asked for by name.
    taken = {_place(link) for link in links.values()}
    for bus, link in sorted(links.items(), key=lambda each: each[1].interface == "auto"):
        if not link.is_virtual:
            try:
                adapter = open_any(link, taken) if link.interface == "auto" else Adapter(link)
            except AbsentError as error:
                uses[bus] = BusUse(str(link), reason=str(error))
            else:
                uses[bus] = BusUse(str(link), adapter)
                taken.add(_place(adapter.link))
    return uses


def open_any(auto: Link, taken: Collection[Place], listen_only: bool = False) -> Adapter:
    """A local adapter, or else vcan."""
    reasons = []
    for found in survey():
        options = auto.options | dict(found.options)
        link = auto.model_copy(
            update={"interface": found.interface, "channel": found.channel, "options": options}
        )
        is_unknown_port = found.interface in SERIAL_FRAMINGS and not found.ready
        if not (is_unknown_port or _place(link) in taken or (found.channel, None) in taken):
            try:
                return Adapter((listen_only and link.listening_only()) or link)
            except AbsentError as error:
                reasons.append(str(error))
    raise AbsentError(" ".join(["`auto` found no adapter and no vcan that it can use.", *reasons]))


def _place(link: Link) -> Place:
    return str(link.channel), link.options.get("serial")


def _check_bus(plan: Plan, bus: str, origin: str) -> None:
    if bus not in plan.bus_names:
        raise InputError(f"{origin}: there is no bus {bus!r}; {did_you_mean(bus, plan.bus_names)}")
