"""Everything real in one run, as an attachment of the real-time runner."""

from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any

from hil.devices.bench_file.buses import BusUse
from hil.devices.bench_file.tables import HubTable
from hil.devices.device import Device
from hil.devices.externals import External
from hil.devices.fault_limits import why_not
from hil.devices.gateway import Gateway
from hil.devices.remote.distant_node import DistantNode
from hil.devices.roles import can_id
from hil.errors import InputError
from hil.events.record import Record
from hil.faults.schedule import Entry
from hil.links.can.hub import LOOPBACK
from hil.links.mqtt.topics import CONTROL
from hil.runners.realtime.runner import RealTime
from hil.scenario.tables.faults import Fault, NodeFault
from vobc.interface.node import Packet


class DeviceAttachment:
    _runner: RealTime

    def __init__(
        self,
        buses: dict[str, BusUse],
        externals: Sequence[External],
        fell_back: Sequence[External],
        hub: HubTable | None,
        notices: Sequence[str],
    ) -> None:
        self._buses = buses
        self._externals, self._fell_back = externals, fell_back
        self._hub = hub
        self._notices = notices
        self._devices: dict[str, Device] = {}
        self._distant: dict[str, DistantNode] = {}
        self._checked: set[Entry] = set()

    @asynccontextmanager
    async def __call__(self, runner: RealTime) -> AsyncIterator[None]:
        self._runner, simulation = runner, runner.simulation
        adapters = {name: use.adapter for name, use in self._buses.items() if use.adapter}
        runner.all_virtual = not (adapters or self._externals)
        simulation.notices += self._notices
        async with AsyncExitStack() as stack:
            for adapter in adapters.values():
                stack.callback(adapter.close)
            self._swap_nodes(await self._serve_buses())
            self._record()
            stack.callback(self._conclude)
            for name, adapter in adapters.items():
                devices = [d for d in self._devices.values() if d.external.role.bus == name]
                expected = {can_id(m) for n in self._distant.values() for m in n.external.sends}
                gateway = Gateway(runner, name, adapter, devices, expected)
                await stack.enter_async_context(gateway.running())
            simulation.taps.events.append(self._on_event)
            yield

    async def _serve_buses(self) -> tuple[str, int]:
        hub = self._runner.hub
        if self._hub is None:
            return LOOPBACK, hub.port
        try:
            return self._hub.host, await hub.listen(self._hub.host, self._hub.port)
        except (OSError, UnicodeError) as error:
            raise InputError(
                f"hub: cannot listen on {self._hub.host}:{self._hub.port}: {error}. "
                "Name an address of this machine, and a free port."
            ) from None

    def _swap_nodes(self, hub: tuple[str, int]) -> None:
        runner = self._runner
        for external in self._externals:
            node: Device | DistantNode
            if external.is_device:
                node = self._devices[external.name] = Device(external, runner)
            else:
                node = self._distant[external.name] = DistantNode(external, runner, hub)
                runner.companions.append(node.running)
            runner.simulation.nodes.elsewhere[external.name] = node
            if external.role.kind == "VOBC":
                runner.timings.append(node.timing)
        runner.broker_link.on_control = self._on_control

    def _on_control(self, packet: Packet) -> None:
        if packet.destination == CONTROL and (node := self._distant.get(packet.source)):
            node.on_packet(packet)

    def _on_event(self, record: Record) -> None:
        """A fault may also come from the console or a test, so each is checked as it begins."""
        if record.event != "fault":
            return
        simulation = self._runner.simulation
        wired = [device.external for device in self._devices.values()]
        wired += [node.external for node in self._distant.values() if node.own_adapter]
        for entry in simulation.schedule.entries:
            if entry.begun and entry not in self._checked and isinstance(entry.cued, Fault):
                self._checked.add(entry)
                fault = entry.cued
                if reason := why_not(fault, wired):
                    simulation.break_down(f"The fault {fault.kind} could not be staged: {reason}.")
                elif isinstance(fault, NodeFault) and fault.target in self._devices:
                    simulation.notices.append(
                        f"{fault.target} is a real device, so {fault.kind} cuts it off from its "
                        "bus and the radio. It is not switched off, and keeps its state."
                    )

    def _conclude(self) -> None:
        simulation = self._runner.simulation
        for device in self._devices.values() if simulation.now_s else ():
            if not device.heard:
                simulation.break_down(device.never_heard(), since_s=0.0)
        for external in self._externals if simulation.now_s else ():
            name, train = external.name, external.role.train
            if train and simulation.journals[train].departed_s is None and self._was_heard(name):
                simulation.break_down(f"{train} never entered the line, so {name} was not tested.")
        self._record()

    def _was_heard(self, name: str) -> bool:
        node = self._devices.get(name) or self._distant.get(name)
        return node is not None and node.heard

    def _record(self) -> None:
        simulation = self._runner.simulation
        real = {external.name for external in self._externals}
        marked: dict[str, dict[str, Any]] = {
            each.name: {
                "kind": "device" if each.is_device else "vobc-node",
                "fell_back": each.name not in real,
                "heard": self._was_heard(each.name),
                "dbc": each.mapped.dbc.name if each.mapped else None,
                "emulated_parts": each.emulated_parts if each.name in real else [],
            }
            for each in (*self._externals, *self._fell_back)
        }
        simulation.extra_results |= {
            "buses": {name: use.to_json() for name, use in self._buses.items()},
            "nodes": {
                n: "external" if n in real else "emulated" for n in simulation.plan.node_names
            },
            "external": marked,
        }
