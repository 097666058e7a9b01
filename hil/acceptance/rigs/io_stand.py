"""An I/O unit between a scripted VOBC and scripted train lines, wheels and balises."""

from collections.abc import Callable
from functools import partial
from typing import Any

from hil.acceptance.rigs.feeder import Bait, Feeder
from hil.acceptance.rigs.rig import Script, Trace, Waiting, anything
from hil.acceptance.rigs.stand import Stand
from hil.acceptance.rigs.traffic import Seen, Stream
from hil.acceptance.rigs.wired_train import AT_REST, HarnessedUnit, WiredTrain
from hil.acceptance.subject import Subject
from hil.devices.device import Device
from hil.devices.roles import can_id
from hil.run.session import Session
from vobc.interface.can.frames import (
    BaliseRead,
    BrakeRequest,
    DriveCommand,
    Odometry,
)
from vobc.interface.mode import Mode
from vobc.interface.stock import PULSE_M, PULSE_WRAP
from vobc.interface.timing import stamp_ms, watchdog_s

STANDSTILL_S = 0.5
REQUEST_LIFE_S = 1.0
_REQUEST_PERIOD_S = 0.1
_WATCHED_S = 0.75
_IDLE = DriveCommand(0.0, 0.0, 0, 0, 0, Mode.AUTOMATIC, 0)


def braked(drive: Any) -> bool:
    return bool(drive.emergency_brake)


def released(drive: Any) -> bool:
    return not drive.emergency_brake


class IoStand(Stand):
    def __init__(self, session: Session, subject: Subject) -> None:
        super().__init__(session, subject)
        world, real = self.simulation.world, self.simulation.world.trains["T1"]
        self.train = world.trains["T1"] = WiredTrain(
            "T1", real.stock, real.route, real.wheels, real.antenna, 0.0, self.cycle_s, None
        )
        self.host(subject.node, partial(HarnessedUnit, self.train, self.cycle_s))
        self.watchdog_s = watchdog_s(self.cycle_s)
        self.drives, self.statuses = self.traffic.of("PlantDrive"), self.traffic.of("TrainStatus")
        self.wheels = Stream("PlantWheels")
        self.pulses_a_cycle = (0, 0)
        self.turned_s = 0.0
        """When the unit was last given a count that had changed."""
        self.command = _IDLE
        self.echoes_s: Callable[[], float] = lambda: self.now_s
        self.echoed_s = 0.0
        """The time of the wheel sample that the last command named."""
        self._noted = self.train.outputs
        self.request: int | None = None
        self.commands = Feeder(self, "DriveCommand", self.cycle_s, self._commands)
        self.requests = Feeder(self, "BrakeRequest", _REQUEST_PERIOD_S, self._requests)
        self.commands.on = False
        self.each_cycle.append(self._turn_wheels)
        self.simulation.taps.ticks.append(self._note_wires)

    def prepare(self) -> Script:
        """No command has been sent yet."""
        sends = [name for name in self.subject.sends if name != "BaliseRead"]
        for name in sends[-1:]:
            yield from self.expect(
                self.traffic.of(name), anything, f"a first {name}", self.subject.wait_s, 0.0
            )
        yield from self.wait(0.2 if sends else 1.0)
        if not self.subject.can_be_restarted:
            # It remembers the counters of the last case, and falls into step at a second frame.
            self.request = None if "brake-request" in self.subject.lacks else 0
            for _ in range(2):
                self.pass_balise(BaliseRead(0, 1, stamp_ms(self.now_s)))
            yield from self.wait(0.3 + self.link_s)

    def release(self) -> Script:
        """With the wheels at rest, and no cause for the brake."""
        self.command, self.echoes_s = _IDLE._replace(cab=self.train.given.cab), lambda: self.now_s
        self.commands.on, self.pulses_a_cycle = True, (0, 0)
        self.request = self.request and 0
        what = "the emergency brake off, at rest and with fresh commands"
        yield from self.expect(self.drives, released, what, 3 + self.link_s)
        yield from self.wait(self.reaction_s)

    def order(self, **signals: Any) -> None:
        self.command = self.command._replace(**signals)

    def set_lines(self, **signals: int) -> None:
        self.train.given = self.train.given._replace(**signals)

    def cut_wires(self, *messages: str) -> None:
        """The harness stops sending these. The emulated unit has none."""
        device = self.simulation.nodes.elsewhere.get(self.subject.node)
        if isinstance(device, Device):
            device.cut_wires = {*map(can_id, messages)}

    def request_lasts_s(self) -> Waiting[float]:
        """At rest and braked by a request: how long that holds unrepeated, up to its due."""
        self.requests.on, last_s = False, self.traffic.of("BrakeRequest")[-1].t_s
        yield from self.wait(REQUEST_LIFE_S)
        self.requests.on = True
        off_s = (t_s for t_s, drive in self.drives.since(last_s) if released(drive))
        return min(next(off_s, self.now_s) - last_s, REQUEST_LIFE_S)

    def roll(self, a_mps: float, b_mps: float) -> None:
        a, b = (round(speed_mps * self.cycle_s / PULSE_M) for speed_mps in (a_mps, b_mps))
        self.pulses_a_cycle = (a, b)

    def pass_balise(self, read: BaliseRead) -> None:
        self.train.antenna.reads.append(read)

    def exercise(self) -> Script:
        self.commands.on = True
        self.roll(10, 10)
        for number in range(20):
            self.pass_balise(BaliseRead(number, 1, stamp_ms(self.now_s)))
            yield from self.wait(0.2)

    def bait(self, name: str) -> Waiting[Bait]:
        yield from self.release()
        feeder = self.requests if name == "BrakeRequest" else self.commands
        lines = AT_REST
        if name == "PlantLines":
            self.cut_wires(name)
            feeder = Feeder(self, name, self.cycle_s, lambda: [lines])

        def tempt(on: bool) -> None:
            nonlocal lines
            if feeder is self.requests:
                self.request = int(not on)
            else:
                # The driver's key overrides a command's brake.
                lines = AT_REST._replace(term=int(on))
                self.order(emergency_brake=not (on and feeder is self.commands))

        def settle() -> Script:
            yield from self.wait(0.3 + self.reaction_s)
            yield from self.expect(self.drives, braked, "the emergency brake on, as asked", 1.0)
            yield from self.wait(STANDSTILL_S)

        tempt(False)
        yield from settle()
        watched_s = _WATCHED_S
        if feeder is self.requests:
            # A request that lapses, in time or too soon, is not action on a bad frame.
            lasts_s = yield from self.request_lasts_s()
            watched_s = min(watched_s, max(self.reaction_s, lasts_s - 2 * _REQUEST_PERIOD_S))
            yield from settle()
        what = f"a {name} that releases the brake"
        return Bait(what, feeder, tempt, self.drives, released, watched_s, settle)

    def traces(self) -> dict[str, Trace]:
        commands = self.traffic.of("DriveCommand")
        return {
            "Wheel pulses": (self.wheels, lambda sample: sample.pulses_a),
            "Command: echo_ms": (commands, lambda command: command.echo_ms),
            "Command: emergency brake": (commands, braked),
            "Output: emergency brake": (self.drives, braked),
            "Output: traction, m/s²": (self.drives, lambda drive: drive.traction_mps2),
        }

    def _commands(self) -> list[DriveCommand]:
        self.echoed_s = round(self.echoes_s() / self.cycle_s) * self.cycle_s
        return [self.command._replace(echo_ms=stamp_ms(self.echoed_s))]

    def _requests(self) -> list[BrakeRequest]:
        return [] if self.request is None else [BrakeRequest(self.request)]

    def _turn_wheels(self) -> None:
        wheels, (a, b) = self.train.wheels, self.pulses_a_cycle
        wheels.pulses_a = (wheels.pulses_a + a) % PULSE_WRAP
        wheels.pulses_b = (wheels.pulses_b + b) % PULSE_WRAP
        if a or b:
            self.turned_s = self.now_s + self.cycle_s

    def _note_wires(self, now_s: float) -> None:
        wheels = self.train.wheels
        self.wheels.append(Seen(now_s, Odometry(wheels.pulses_a, wheels.pulses_b, stamp_ms(now_s))))
        # The emulated unit is wired to the train, with no harness frames between.
        if self.subject.external is None and self.train.outputs is not self._noted:
            self._noted = self.train.outputs
            self.drives.append(Seen(now_s, self._noted))


def in_each_cab(script: Callable[[IoStand], Script]) -> Callable[[IoStand], Script]:
    def from_both_ends(rig: IoStand) -> Script:
        yield from script(rig)
        rig.staged.append(f"a change to cab 1 at {rig.now_s:.1f} s")
        rig.set_lines(term=0)
        yield from rig.release()
        rig.set_lines(cab=1)
        yield from script(rig)

    return from_both_ends
