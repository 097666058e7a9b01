"""What carries a bus to its devices in real time: an adapter, or a channel of the hub."""

import asyncio
import math
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Collection, Sequence
from contextlib import asynccontextmanager

from hil.devices.device import Device
from hil.devices.gateway import Gateway
from hil.devices.link_watch import LinkWatch
from hil.files.safe_text import file_stem
from hil.links.adapters import cures
from hil.links.adapters.adapter import Adapter
from hil.links.can.virtual_bus import VirtualBus
from hil.links.mqtt.client import cancel
from hil.runners.realtime.runner import RealTime
from vobc.interface.node import Frame


class Wire(ABC):
    advice: str
    """For a device on it that is never heard."""

    def __init__(self, runner: RealTime) -> None:
        self._runner, self._simulation = runner, runner.simulation

    @property
    @abstractmethod
    def next_due_s(self) -> float: ...

    @abstractmethod
    def send(self, frames: Sequence[Frame]) -> None: ...

    @abstractmethod
    def send_due(self) -> None: ...

    def watch(self) -> None:
        """Looks for trouble with the wire itself."""
        return

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        self._simulation.taps.ticks.append(self._tick)
        timers = asyncio.create_task(self._keep_periods())
        try:
            yield
        finally:
            self.watch()
            await cancel(timers)

    def _tick(self, _: float) -> None:
        self.send_due()
        self.watch()

    async def _keep_periods(self) -> None:
        while (due_s := self.next_due_s) < math.inf:
            await asyncio.sleep(min(max(due_s - self._runner.now_s, 0.001), 0.05))
            self.send_due()


class BusWire(Wire):
    def __init__(
        self,
        runner: RealTime,
        bus: str,
        devices: Sequence[Device],
        name: str,
        expected: Collection[int] = (),
    ) -> None:
        super().__init__(runner)
        self.gateway = Gateway(runner, bus, devices, self.send, name, expected)

    @property
    def next_due_s(self) -> float:
        return self.gateway.next_due_s

    def send_due(self) -> None:
        self.gateway.send_due()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        try:
            async with super().running():
                yield
        finally:
            for device in self.gateway.devices:
                if device.external.is_translated and device.interpreter:
                    self.send(device.interpreter.farewell())


class HubWire(BusWire):
    """The hub serves this in the bus's place, so that faults and mappings stand between the two."""

    def __init__(self, runner: RealTime, bus: str, devices: Sequence[Device]) -> None:
        super().__init__(runner, bus, devices, "the hub")
        self.advice = (
            f"With no adapter it must join channel {file_stem(bus)} of the hub. For an adapter, "
            f"add [buses.{bus}], or give --can {bus}=INTERFACE:CHANNEL."
        )
        self._far_side = runner.channels[file_stem(bus)] = VirtualBus()
        self._far_side.join(self.gateway.from_wire)

    def send(self, frames: Sequence[Frame]) -> None:
        if frames:
            self._far_side.send(frames, self.gateway.from_wire)


class AdapterWire(BusWire):
    advice = f"{cures.WIRING} {cures.REPLUG}"

    def __init__(
        self,
        runner: RealTime,
        bus: str,
        devices: Sequence[Device],
        adapter: Adapter,
        expected: Collection[int],
    ) -> None:
        super().__init__(runner, bus, devices, str(adapter.link), expected)
        self._adapter = adapter
        self._watch = LinkWatch(runner.simulation, adapter, f"Bus {bus}", bus, devices)

    def send(self, frames: Sequence[Frame]) -> None:
        self._adapter.send(frames)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        loop = asyncio.get_running_loop()

        def deliver(frames: Sequence[Frame]) -> None:
            loop.call_soon_threadsafe(self.gateway.from_wire, frames)

        self._adapter.start(deliver)
        try:
            async with super().running():
                yield
        finally:
            self._watch.conclude()
            self._adapter.close()

    def watch(self) -> None:
        self._watch.watch()
