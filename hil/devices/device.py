"""The bench's hold on a real device: what reaches it, what is taken from it, and whether it lives.

The bench cannot switch a device off. A crash or a freeze cuts it off instead, in both directions,
which is all that the rest of the railway could ever see of one.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from hil.devices.externals import External
from hil.devices.harness.harness import Harness, LampHarness, PointsHarness, SensingHarness
from hil.devices.harness.io_harness import IoHarness
from hil.devices.mapping.dialects import codec_of
from hil.devices.mapping.translator import translators
from hil.devices.roles import HARNESS, can_id
from hil.faults.links import Interference, LinkFault
from hil.links.adapters import cures
from hil.runners.realtime.runner import RealTime
from hil.runners.realtime.timing_stats import TimingStats
from hil.simulation.host import Conditions
from vobc.interface.can.frames import DRIVE_COMMAND
from vobc.interface.node import Event, Frame, Outbox, Packet
from vobc.interface.radio.envelope import RejectedError, unseal

_HARNESSES: dict[str | None, type[Harness]] = {
    "IO": IoHarness,
    "POINTS": PointsHarness,
    "SIGNALS": LampHarness,
    "AXLE_COUNTERS": SensingHarness,
    "SENSOR": SensingHarness,
}


class Device:
    def __init__(self, external: External, runner: RealTime) -> None:
        self.external = external
        self.connected = self.heard = False
        self.timing = TimingStats()
        """For a VOBC: of its drive commands, as they arrive."""
        self._commanded_s: float | None = None
        simulation, role = runner.simulation, external.role
        self._runner, self._simulation = runner, simulation
        self._out = Outbox()
        self._harness = _HARNESSES.get(role.kind, Harness)(simulation, external, self._out)
        self._interference = Interference(role.name, role.bus, simulation.plan.scenario.seed)
        self._sends = {can_id(name): codec_of(name) for name in external.sends}
        self._heard_s = 0.0
        self._to = self._from = None
        # By the id on the physical bus: those of our messages that a frame carries.
        self._carries = {can_id(name): [name] for name in role.hears}
        self.hears = frozenset(self._carries)
        if mapped := external.mapped:
            self._to, self._from = translators(mapped, self._out, simulation.plan.cycle_s)
            self._from.emulated = self._harness.emulated
            self._carries = {
                route.target.frame_id: [each.name for each in route.sources]
                for route in mapped.to_device
            }
        simulation.taps.ticks.append(self._tick)
        if role.bus:
            runner.buses[role.bus].join(self._listen)
        if role.radio:
            runner.broker_link.relayed[role.name] = lambda packet: self._relay([packet])
            runner.mute(role.name, True)
            simulation.taps.packets.append(self._overhear)

    def start(self) -> None:
        self._connect(True)

    def stop(self) -> None:
        self._connect(False)

    def impose(self, conditions: Conditions) -> None:
        self._connect(not conditions.frozen)
        self._harness.impose(conditions)
        self._interference.faults = [
            each for fault in conditions.link_faults for each in self._on_its_wire(fault)
        ]

    @property
    def next_due_s(self) -> float:
        return (
            min(self._to.next_due_s, self._from.next_due_s) if self._to and self._from else math.inf
        )

    def to_wire(self, now_s: float, frames: Sequence[Frame]) -> list[Frame]:
        """What goes out for these frames of ours, and whatever else is due."""
        if self._to:
            frames = self._to.take(now_s, frames) + self._to.due(now_s)
        if self._interference.busy:
            frames = self._interference.frames(now_s, frames)
        return [*frames] if self.connected else []

    def owns(self, frame: Frame) -> bool:
        if self._from:
            return (frame.can_id, frame.extended) in self._from.sources
        return frame.can_id in self._sends and not frame.extended

    def from_wire(self, now_s: float, frames: Sequence[Frame]) -> list[Frame]:
        """Our frames for these of its own, and whatever else is due."""
        if self._from:
            frames = self._from.take(now_s, frames) + self._from.due(now_s)
        return [*frames] if self.connected else []

    def never_heard(self) -> str:
        name, role = self.external.name, self.external.role
        if rejected := self._simulation.hosts[name].rejected:
            counts = ", ".join(f"{count} {reason}" for reason, count in rejected.items())
            hint = f"All that it sent was rejected ({counts}): check its checksum or its key."
        elif self.external.silence_s is None:
            hint = "The scenario may never have called on it."
        elif role.radio:
            hint = "Check its broker, its run id and its name."
        else:
            hint = f"{cures.WIRING} {cures.REPLUG}"
        return f"Nothing valid was heard from {name}, so it was not tested. {hint}"

    def _connect(self, on: bool) -> None:
        if on != self.connected:
            self.connected, self._heard_s, self._commanded_s = on, self._simulation.now_s, None
            (self._harness.connect if on else self._harness.disconnect)()
            if self.external.role.radio:
                self._runner.mute(self.external.name, not on)

    def _on_its_wire(self, fault: LinkFault) -> list[LinkFault]:
        """A CAN fault strikes the frames as the device gets them, and spares the harness."""
        if fault.medium == "radio":
            return [fault]
        return [
            replace(fault, can_id=wire_id)
            for wire_id, carried in self._carries.items()
            if any(not n.startswith(HARNESS) and fault.can_id in (None, can_id(n)) for n in carried)
        ]

    def _relay(self, packets: Sequence[Packet]) -> None:
        for packet in self._interference.packets(self._runner.now_s, packets):
            if self.connected:
                self._runner.broker_link.publish(packet)

    def _listen(self, frames: Sequence[Frame]) -> None:
        if not self.connected:
            return
        self._harness.listen(self._runner.now_s, frames)
        for frame in frames:
            codec = self._sends.get(frame.can_id)
            if codec and codec.unpack(frame):
                self._note_life()
                if frame.can_id == DRIVE_COMMAND.can_id:
                    self._time_command(self._runner.now_s)
            elif codec and not self.heard:
                self._out.rejected["can-damaged"] += 1

    def _time_command(self, now_s: float) -> None:
        if self._commanded_s is not None:
            late_s = now_s - self._commanded_s - self._simulation.plan.cycle_s
            self.timing.add(late_s)
            self.timing.missed_deadlines += max(0, round(late_s / self._simulation.plan.cycle_s))
        self._commanded_s = now_s

    def _overhear(self, now_s: float, packet: Packet) -> None:
        if packet.source == self.external.name:
            try:
                unseal(packet.payload, self._simulation.keys.key)
            except RejectedError as rejection:
                self._out.rejected[rejection.args[0]] += 1
            else:
                self._note_life()

    def _note_life(self) -> None:
        self._heard_s = self._simulation.now_s
        if not self.heard:
            self.heard = True
            self._simulation.tell(self._heard_s, self.external.name, Event("external-heard", {}))

    def _tick(self, now_s: float) -> None:
        simulation, role = self._simulation, self.external.role
        if self.connected:
            self._harness.tick(now_s)
        output = self._out.take()
        if output.frames and role.bus:
            self._runner.buses[role.bus].send(output.frames)
        for event in output.events:
            simulation.tell(now_s, role.name, event)
        if self._out.rejected:
            simulation.hosts[role.name].count_rejected(self._out.rejected)
            self._out.rejected.clear()
        if role.radio and self._interference.busy:
            self._relay([])
        if self.connected and self.external.silence_s:
            self._check_life(now_s, self.external.silence_s)

    def _check_life(self, now_s: float, silence_s: float) -> None:
        simulation, external = self._simulation, self.external
        radio_only = external.role.radio and not external.role.train
        if self.heard and radio_only and self._runner.broker_link.clear_s > now_s:
            self._heard_s = now_s  # It cannot be heard while the broker is away.
        elif self.heard and now_s - self._heard_s > silence_s:
            problem = f"fell silent for {silence_s:g} s, and no fault asked for it"
            simulation.fail_device(external.name, problem, self._heard_s)
        elif not self.heard and now_s - self._heard_s > external.wait_s:
            simulation.stopped = True
