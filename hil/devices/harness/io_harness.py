"""The harness of an I/O unit, or of a part of one such as a brake unit or an odometer."""

from collections import deque
from collections.abc import Sequence

from hil.devices.externals import External
from hil.devices.harness.harness import Harness
from hil.devices.mapping.dialects import codec_of
from hil.devices.roles import can_id
from hil.simulation.simulation import Simulation
from vobc.interface.can.codec import Receiver, Sender
from vobc.interface.can.frames import (
    ODOMETRY,
    PLANT_BALISE,
    PLANT_DRIVE,
    PLANT_LINES,
    PLANT_WHEELS,
    Odometry,
)
from vobc.interface.node import Frame, Outbox
from vobc.interface.timing import stamp_ms, watchdog_s

_STAMPS_KEPT = 40
_STRANGE_STAMPS = 10


class IoHarness(Harness):
    def __init__(self, simulation: Simulation, external: External, out: Outbox) -> None:
        super().__init__(simulation, external, out)
        self._train = simulation.world.trains[external.role.train or ""]
        self._lines = Sender(PLANT_LINES, out)
        self._balises = Sender(PLANT_BALISE, out)
        self._wheels = Sender(PLANT_WHEELS, out)
        self._drives = Receiver(PLANT_DRIVE, out)
        self._real_outputs = "PlantDrive" in external.sends
        self._replaced = {can_id(name): name for name in external.sends}
        self._driven = False
        self._stamps: deque[int] = deque(maxlen=_STAMPS_KEPT)
        self._strange = 0

    def connect(self) -> None:
        self._train.antenna.reads.clear()
        if self._external.emulated_parts:
            self._stand_in.start()

    def disconnect(self) -> None:
        self._stand_in.stop()
        self._driven = False
        self._train.de_energise()

    def listen(self, now_s: float, frames: Sequence[Frame]) -> None:
        if node := self._stand_in.node:
            self._stand_in.frames.extend(f for f in frames if f.can_id in node.listens_to)
        for frame in frames:
            if frame.can_id == ODOMETRY.can_id and (sample := ODOMETRY.unpack(frame)):
                self._check_stamp(sample[0].stamp_ms)
            is_output = frame.can_id == PLANT_DRIVE.can_id and self._real_outputs
            if is_output and (drive := self._drives.accept(frame, now_s)):
                if drive.watchdog and self._train.on_line and self._is_news():
                    self._out.tell("watchdog-tripped")
                self._train.outputs, self._driven = drive, True

    def tick(self, now_s: float) -> None:
        train = self._train
        self._lines.send(train.lines())
        for read in train.antenna.reads:
            self._balises.send(read)
        # Last, because a device may run its cycle when the wheel sample arrives.
        self._wheels.send(Odometry(train.wheels.pulses_a, train.wheels.pulses_b, stamp_ms(now_s)))
        self._stamps.append(stamp_ms(now_s))
        if self._stand_in.node:
            self._emulate_the_rest(now_s)
        train.antenna.reads.clear()

        limit_s = watchdog_s(self._simulation.plan.cycle_s)
        if self._driven and now_s - self._drives.accepted_s > limit_s:
            self._driven = False
            train.de_energise()
            problem = f"gave no valid outputs for {limit_s:g} s, so the bench applied the brake"
            self.fail(problem, self._drives.accepted_s)

    def _check_stamp(self, stamp: int) -> None:
        """The monitor finds the truth behind a position by its stamp, and is blind to any other."""
        self._strange = 0 if stamp in self._stamps or not self._train.on_line else self._strange + 1
        if self._strange == _STRANGE_STAMPS:
            problem = "does not return the stamp_ms of PlantWheels in Odometry"
            self.fail(problem, self._simulation.now_s)

    def _is_news(self) -> bool:
        """Whether a watchdog lamp from the device tells of a trip, as the emulated unit would."""
        train = self._train
        real = "PlantDrive.watchdog" not in self._external.emulated_parts
        return real and self._driven and not (train.outputs.watchdog or train.driver_controls)

    def _emulate_the_rest(self, now_s: float) -> None:
        train, real = self._train, self._train.outputs
        output = self._stand_in.step(now_s)
        self.emulated["PlantDrive"] = train.outputs._asdict()
        if self._real_outputs:
            train.outputs = real
        else:
            self._out.events += output.events
        for frame in output.frames:
            if (name := self._replaced.get(frame.can_id)) is None:
                self._out.frames.append(frame)
            elif unpacked := codec_of(name).unpack(frame):
                self.emulated[name] = unpacked[0]._asdict()
