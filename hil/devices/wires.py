"""What carries a bus to its devices in real time: an adapter, or a channel of the hub."""

import asyncio
import math
from collections.abc import AsyncIterator, Collection, Sequence
from contextlib import asynccontextmanager

from hil.devices.device import Device
from hil.devices.gateway import Gateway
from hil.files.safe_text import file_stem
from hil.links.adapters import cures
from hil.links.adapters.adapter import Adapter
from hil.links.can.virtual_bus import VirtualBus
from hil.links.mqtt.client import cancel
from hil.runners.realtime.runner import RealTime
from vobc.interface.node import Event, Frame
from vobc.interface.timing import WATCHDOG_SLACK_S

_LOSS_NOTICED_WITHIN_S = 1.0


class Wire:
    advice: str
    """For a device on it that is never heard."""

    def __init__(
        self,
        runner: RealTime,
        bus: str,
        devices: Sequence[Device],
        name: str,
        expected: Collection[int] = (),
    ) -> None:
        self._runner, self._simulation, self._bus = runner, runner.simulation, bus
        self.gateway = Gateway(runner, bus, devices, self.send, name, expected)

    def send(self, frames: Sequence[Frame]) -> None:
        raise NotImplementedError

    def watch(self) -> None:
        """Looks for trouble with the wire itself."""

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
        self.gateway.send_due()
        self.watch()

    async def _keep_periods(self) -> None:
        while (due_s := self.gateway.next_due_s) < math.inf:
            await asyncio.sleep(min(max(due_s - self._runner.now_s, 0.001), 0.05))
            self.gateway.send_due()


class HubWire(Wire):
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


class AdapterWire(Wire):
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
        self._spoilt = 0
        self._excused_s = -math.inf
        self._loss: tuple[str, float] | None = None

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
            if self._loss and not self._is_being_reset():
                self._give_up(*self._loss)
            self._adapter.close()

    def watch(self) -> None:
        simulation, adapter, now_s = self._simulation, self._adapter, self._simulation.now_s
        devices = self.gateway.devices
        if (spoilt := adapter.counts["dropped"] + adapter.counts["damaged"]) != self._spoilt:
            self._spoilt, simulation.link_troubled_s[self._bus] = spoilt, now_s
        # A device that is off acknowledges nothing, and its USB port goes with its power.
        if any(device.is_powered_down for device in devices):
            self._excused_s = now_s
        excused = now_s - self._excused_s < _LOSS_NOTICED_WITHIN_S
        while adapter.changes:
            if reason := adapter.changes.popleft():
                self._tell("link-lost", reason=reason)
                self._loss = (f"Bus {self._bus} lost {adapter.link}: {reason}", now_s)
            else:
                self._tell("link-restored")
            if self._loss and not excused:
                self._give_up(*self._loss)
            self._loss = self._loss if reason else None
        if adapter.jammed_s > WATCHDOG_SLACK_S and not excused:
            cure = cures.for_a_jam(adapter.link)
            problem = f"{adapter.link} does not take frames as fast as they come. {cure}"
            if any(device.life.heard for device in devices):
                simulation.break_down(problem, now_s - adapter.jammed_s)
            else:
                self.gateway.notice(problem)

    def _is_being_reset(self) -> bool:
        return any(not device.power.ready for device in self.gateway.devices)

    def _give_up(self, problem: str, lost_s: float) -> None:
        self._simulation.break_down(problem, lost_s - _LOSS_NOTICED_WITHIN_S)

    def _tell(self, event: str, **details: str) -> None:
        simulation = self._simulation
        simulation.tell(simulation.now_s, "bench", Event(event, {"bus": self._bus, **details}))
