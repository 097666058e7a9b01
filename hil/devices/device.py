"""The bench's hold on a device: what reaches it, what is taken from it, and whether it lives.

It is the same whatever carries the device's traffic, and in either runner. A crash or a freeze
cuts the device off in both directions, which is all that the rest of the railway could ever see.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from hil.devices.externals import External
from hil.devices.harness.choice import harness_for
from hil.devices.life import LifeWatch
from hil.devices.power import Power
from hil.devices.roles import HARNESS, can_id
from hil.devices.speech import Context
from hil.devices.undeclared import undeclared_notices
from hil.faults.link_fault import LinkFault
from hil.faults.links import Interference
from hil.runners.runner import Runner
from hil.simulation.host import Conditions
from vobc.interface.node import Frame, Outbox, Packet
from vobc.interface.timing import WATCHDOG_SLACK_S


class Device:
    def __init__(self, external: External, runner: Runner, power: Power) -> None:
        simulation, role = runner.simulation, external.role
        self.external, self.power = external, power
        self.connected = False
        self.conditions = Conditions()
        self.on_connect: Callable[[bool], None] = lambda _: None
        self.stirred = False
        """Something has come from it, even if the bench took no notice."""
        self.cut_wires: set[int] = set()
        """The ids of harness frames that it is not given."""
        self._runner, self._simulation = runner, simulation
        self._out = Outbox()
        self.life = LifeWatch(external, simulation, power, self._out)
        self._harness = harness_for(external)(simulation, external, self._out)
        self._harness.fail = self.life.fail
        self._interference = Interference(
            role.name, role.bus, simulation.plan.scenario.seed, simulation.keys.key
        )
        self._sends = {can_id(name) for name in external.sends}
        self._on, self.boot = False, -1
        # By the id on the physical bus: those of our messages that a frame carries.
        self._carries = {can_id(name): [name] for name in role.hears}
        self.hears = frozenset(self._carries)
        speech = external.speech
        self.interpreter = speech.interpreter(self._context()) if speech else None
        self._bus_interpreter = self.interpreter if external.is_translated else None
        carried = speech.carried if speech else None
        self._faults_come_first = carried is None
        self._carries = self._carries if carried is None else carried
        simulation.nodes.elsewhere[role.name] = self
        # A cycle each way; and for one that keeps its own time, a stall of the host or the adapter.
        delay_s = 2 * simulation.plan.cycle_s + (0.0 if external.stepped else WATCHDOG_SLACK_S)
        delay_s += speech.delay_s(simulation.plan.cycle_s) if speech else 0.0
        simulation.monitor.disturbances.add_device(role.name, delay_s, role.functions)
        simulation.notices += undeclared_notices(simulation.plan, role)
        runner.each_cycle.append(self._tick)
        if role.bus:
            runner.buses[role.bus].join(self._listen)

    def start(self) -> None:
        self._on, self.boot = True, self.boot + 1
        self.life.restarting = self.power.switches
        self.power.on(self.boot)
        self._connect()

    def stop(self) -> None:
        train = self._simulation.world.trains.get(self.external.role.train or "")
        self._on = False
        self.power.off(by_fault=not (train and train.left))
        self._connect()

    def impose(self, conditions: Conditions) -> None:
        self.conditions = conditions
        self._connect()
        self._harness.impose(conditions)
        self._interference.faults = [
            each for fault in conditions.link_faults for each in self._on_its_wire(fault)
        ]

    @property
    def is_powered_down(self) -> bool:
        """By the bench: it is off, or has yet to come up again."""
        return self.power.switches and (self.life.restarting or not self._on)

    @property
    def next_due_s(self) -> float:
        return self._bus_interpreter.next_due_s if self._bus_interpreter else math.inf

    def to_wire(self, now_s: float, frames: Sequence[Frame]) -> Sequence[Frame]:
        """What goes out for these frames of ours, and whatever else is due."""
        interpreter, interference = self._bus_interpreter, self._interference
        if interference.busy and self._faults_come_first:
            frames = interference.frames(now_s, frames)
        if interpreter:
            frames = interpreter.to_wire(now_s, frames)
        if interference.busy and not self._faults_come_first:
            frames = interference.frames(now_s, frames)
        return frames if self.connected else ()

    def for_the_whole_bus(self, now_s: float, frames: Sequence[Frame]) -> Sequence[Frame]:
        asked = (
            self._bus_interpreter.for_the_whole_bus(now_s, frames) if self._bus_interpreter else ()
        )
        return asked if self.connected else ()

    def to_radio(self, now_s: float, packets: Sequence[Packet]) -> Sequence[Packet]:
        """What it gets for these messages, and whatever else is due."""
        if self._interference.busy:
            packets = self._interference.packets(now_s, packets)
        return packets if self.connected else ()

    def owns(self, frame: Frame) -> bool:
        if self._bus_interpreter:
            return self._bus_interpreter.owns(frame)
        return frame.can_id in self._sends and not frame.extended

    def from_wire(self, now_s: float, frames: Sequence[Frame]) -> Sequence[Frame]:
        """Our frames for these of its own, and whatever else is due."""
        if frames:
            self.stirred = True
        if self._bus_interpreter:
            frames = self._bus_interpreter.from_wire(now_s, frames)
        return self._harness.pass_on(frames) if self.connected else ()

    def _connect(self) -> None:
        on = self._on and self.power.ready and not self.conditions.frozen
        if on != self.connected:
            self.connected = on
            self.life.begin_anew()
            (self._harness.connect if on else self._harness.disconnect)()
            if self.interpreter:
                self.interpreter.connect(self._runner.now_s, on)
                self.life.restarting |= on and self.interpreter.boots_the_device
            self.on_connect(on)

    def _context(self) -> Context:
        simulation, life = self._simulation, self.life

        def break_down(problem: str) -> None:
            simulation.stopped = life.is_excused = True
            simulation.break_down(problem)

        cycle_s, emulated = simulation.plan.cycle_s, self._harness.emulated
        return Context(cycle_s, self._out, emulated, life.notice, life.object_to, break_down)

    def _on_its_wire(self, fault: LinkFault) -> list[LinkFault]:
        """A CAN fault strikes the frames as the device gets them, and spares the harness."""
        if fault.medium == "radio":
            return [fault]
        return [
            replace(fault, can_id=wire_id, sent_ids=None)
            for wire_id, carried in self._carries.items()
            if any(not n.startswith(HARNESS) and fault.touches_id(can_id(n)) for n in carried)
        ]

    def _listen(self, frames: Sequence[Frame]) -> None:
        if self.connected:
            now_s = self._runner.now_s
            self._harness.listen(now_s, frames)
            self.life.listen(now_s, frames)

    def _tick(self, now_s: float) -> None:
        simulation, role, out = self._simulation, self.external.role, self._out
        self.power.tick()
        if self.life.restarting:
            simulation.monitor.disturbances.prolong_outage(now_s, role.name)
        self._connect()
        if self.connected:
            self._harness.tick(now_s)
            self.life.check(now_s)
        if out.frames or out.events:
            output = out.take()
            frames = [each for each in output.frames if each.can_id not in self.cut_wires]
            if frames and role.bus:
                self._runner.buses[role.bus].send(frames)
            for event in output.events:
                simulation.tell(now_s, role.name, event)
        if out.rejected:
            simulation.hosts[role.name].count_rejected(out.rejected)
            out.rejected.clear()
