"""Joins one of the bench's buses to an adapter, and to the devices behind it."""

import asyncio
import math
from collections.abc import AsyncIterator, Collection, Sequence
from contextlib import asynccontextmanager

from hil.devices.device import Device
from hil.devices.mapping.dialects import codec_of
from hil.links.adapters import cures
from hil.links.adapters.adapter import Adapter
from hil.links.mqtt.client import cancel
from hil.runners.realtime.runner import RealTime
from vobc.interface.can.codec import database
from vobc.interface.node import Event, Frame
from vobc.interface.timing import WATCHDOG_SLACK_S

_LOSS_NOTICED_WITHIN_S = 1.0


class Gateway:
    def __init__(
        self,
        runner: RealTime,
        bus: str,
        adapter: Adapter,
        devices: Sequence[Device],
        expected: Collection[int],
    ) -> None:
        """`expected`: the ids that `vobc node` may send from an adapter of its own."""
        self._runner, self._simulation = runner, runner.simulation
        self._name, self._bus = bus, runner.buses[bus]
        self._adapter = adapter
        self._devices = devices
        self._expected = expected
        self._mapped = [device for device in devices if device.external.mapped]
        self._native = [device for device in devices if not device.external.mapped]
        self._ours = {each.frame_id: each.name for each in database().messages}
        self._spoilt = 0
        self._told: set[str] = set()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        loop = asyncio.get_running_loop()

        def deliver(frames: Sequence[Frame]) -> None:
            loop.call_soon_threadsafe(self._from_wire, frames)

        self._bus.join(self._to_wire)
        self._simulation.taps.ticks.append(self._tick)
        self._adapter.start(deliver)
        timers = asyncio.create_task(self._keep_periods())
        try:
            yield
        finally:
            self._watch()
            self._adapter.close()
            await cancel(timers)

    def _to_wire(self, frames: Sequence[Frame]) -> None:
        now_s, outgoing = self._runner.now_s, []
        for frame in frames:
            listeners = [device for device in self._native if frame.can_id in device.hears]
            # Devices on one wire share one copy of a frame.
            if device := next((each for each in listeners if each.connected), None):
                outgoing += device.to_wire(now_s, [frame])
            # Our other frames are for analysers, and could mean anything to a foreign device.
            elif not (listeners or self._mapped):
                outgoing.append(frame)
        self._adapter.send(outgoing)
        self._to_mapped(now_s, frames)

    def _to_mapped(self, now_s: float, frames: Sequence[Frame]) -> None:
        for device in self._mapped:
            translated = device.to_wire(now_s, frames)
            self._adapter.send(translated)
            self._log(now_s, translated)

    def _from_wire(self, frames: Sequence[Frame]) -> None:
        now_s, incoming = self._runner.now_s, []
        for frame in frames:
            owner = next((device for device in self._devices if device.owns(frame)), None)
            if owner in self._mapped:
                self._log(now_s, [frame])
                self._translate(now_s, owner, [frame])
            elif owner:
                incoming += owner.from_wire(now_s, [frame])
            elif not self._mapped and self._admits(frame):
                incoming.append(frame)
        if incoming:
            self._bus.send(incoming, self._to_wire)
            self._to_mapped(now_s, incoming)

    def _translate(self, now_s: float, device: Device, frames: Sequence[Frame]) -> None:
        if ours := device.from_wire(now_s, frames):
            self._bus.send(ours)

    def _admits(self, frame: Frame) -> bool:
        """Whether to let in a frame that is no device's. Foreign traffic is, for the log."""
        name = self._ours.get(frame.can_id)
        if name is None or frame.can_id in self._expected or not codec_of(name).unpack(frame):
            return True
        if any(name in device.external.emulated_parts for device in self._devices):
            return False
        self._notice(
            f"{name} arrives from {self._adapter.link}, though its sender is emulated. "
            "To test a device, mark its node as external in a bench file."
        )
        return True

    def _log(self, now_s: float, frames: Sequence[Frame]) -> None:
        """A device's own frames, but for those that a reader of the log would take for ours."""
        if kept := [each for each in frames if each.extended or each.can_id not in self._ours]:
            for tap in self._simulation.taps.frames:
                tap(now_s, self._name, kept)

    async def _keep_periods(self) -> None:
        while (due_s := min([math.inf, *(each.next_due_s for each in self._mapped)])) < math.inf:
            await asyncio.sleep(min(max(due_s - self._runner.now_s, 0.001), 0.05))
            now_s = self._runner.now_s
            self._to_mapped(now_s, [])
            for device in self._mapped:
                self._translate(now_s, device, [])

    def _tick(self, _: float) -> None:
        # What a fault has held back may be due.
        now_s = self._runner.now_s
        self._adapter.send([frame for each in self._native for frame in each.to_wire(now_s, [])])
        self._to_mapped(now_s, [])
        self._watch()

    def _watch(self) -> None:
        simulation, adapter = self._simulation, self._adapter
        if (spoilt := adapter.counts["dropped"] + adapter.counts["damaged"]) != self._spoilt:
            self._spoilt, simulation.link_troubled_s[self._name] = spoilt, simulation.now_s
        while adapter.changes:
            if reason := adapter.changes.popleft():
                simulation.tell(
                    simulation.now_s,
                    "bench",
                    Event("link-lost", {"bus": self._name, "reason": reason}),
                )
                lost_s = simulation.now_s - _LOSS_NOTICED_WITHIN_S
                simulation.break_down(f"Bus {self._name} lost {adapter.link}: {reason}", lost_s)
            else:
                simulation.tell(
                    simulation.now_s, "bench", Event("link-restored", {"bus": self._name})
                )
        if adapter.jammed_s > WATCHDOG_SLACK_S:
            cure = cures.for_a_jam(adapter.link)
            problem = f"{adapter.link} does not take frames as fast as they come. {cure}"
            if any(device.heard for device in self._devices):
                simulation.break_down(problem, simulation.now_s - adapter.jammed_s)
            else:
                self._notice(problem)

    def _notice(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            self._simulation.notices.append(text)
