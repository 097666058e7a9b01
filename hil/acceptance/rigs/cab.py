"""A train of the plant's, and a scripted I/O unit that tells an onboard computer about it."""

import math
from functools import partial
from typing import Any, NamedTuple

from hil.acceptance.rigs.feeder import Bait, Feeder
from hil.acceptance.rigs.rig import Rig
from hil.acceptance.rigs.traffic import Seen, Stream
from hil.plant.train import Train
from hil.simulation.assembly import build_world
from vobc.interface.can.frames import Odometry, PlantDrive, TrainStatus
from vobc.interface.mode import Mode
from vobc.interface.stock import PULSE_WRAP
from vobc.interface.timing import stamp_ms

_FIRST_COUNT = PULSE_WRAP - 5000
"""So that the counts wrap after 25 m."""


class Truth(NamedTuple):
    front_m: float
    speed_mps: float
    accel_mps2: float
    emergency_brake: int
    doors_open: int
    stamp_ms: int

    @classmethod
    def of(cls, train: Train, now_s: float) -> "Truth":
        brake, doors = int(train.emergency_brake), int(not train.doors_closed)
        front_m = train.route.front.at_m
        return cls(front_m, train.speed_mps, train.accel_mps2, brake, doors, stamp_ms(now_s))


class Cab:
    def __init__(self, rig: Rig) -> None:
        # In a world of its own, so that the judge does not take the script for a failing node.
        self.train = build_world(rig.simulation.plan).trains["T1"]
        self.truth = Stream("the train")
        self.status: dict[str, int] = {}
        """Signals of `TrainStatus` to send instead of the true ones."""
        self.balises_s: list[float] = []
        self._rig = rig
        rig.each_cycle.append(self._move)
        self.statuses = Feeder(rig, "TrainStatus", 0.2, self._statuses)
        self.samples = Feeder(rig, "Odometry", rig.cycle_s, self._samples)
        self.balises = Feeder(rig, "BaliseRead", rig.cycle_s, list)
        rig.each_cycle.append(self._read_balises)

    def drive_at(self, speed_mps: float) -> None:
        """As a driver would, for one cycle."""
        effort = max(-0.8, min(0.8, speed_mps - self.train.speed_mps)) if speed_mps else -0.8
        self.train.outputs = PlantDrive(
            max(effort, 0), max(-effort, 0), 0, 0, self.train.outputs.cab, Mode.MANUAL, 0
        )

    def set_defects(self, **defects: Any) -> None:
        self.train.set_fault(self, defects or None)

    def sampled(self, stamp: int, before_s: float) -> Seen | None:
        recent = reversed(self.truth.between(before_s - 4.0, before_s))
        return next((each for each in recent if each.value.stamp_ms == stamp), None)

    def sample_bait(self, stream: Stream, signal: str) -> Bait:
        """A device shows by their stamps, in that signal, which wheel samples it has taken."""
        since_s = math.inf

        def tempt(on: bool) -> None:
            nonlocal since_s
            since_s = self._rig.now_s if on else math.inf

        def taken(value: Any) -> bool:
            stamps = (each.value.stamp_ms for each in self.truth.since(since_s))
            return getattr(value, signal) in stamps

        settle = partial(self._rig.wait, 0.6)
        return Bait("a wheel sample", self.samples, tempt, stream, taken, 0.7, settle)

    def _move(self) -> None:
        self.train.step(self._rig.now_s)
        self.truth.append(Seen(self._rig.now_s, Truth.of(self.train, self._rig.now_s)))

    def _statuses(self) -> list[TrainStatus]:
        status = TrainStatus(self.train.emergency_brake, 0, *self.train.lines())
        return [status._replace(**self.status)]

    def _samples(self) -> list[Odometry]:
        wheels = self.train.wheels
        a, b = ((_FIRST_COUNT + each) % PULSE_WRAP for each in (wheels.pulses_a, wheels.pulses_b))
        return [Odometry(a, b, stamp_ms(self._rig.now_s))]

    def _read_balises(self) -> None:
        while self.train.antenna.reads:
            read = self.train.antenna.reads.pop(0)
            self.balises.send(read)
            if not (self.balises_s or self._rig.subject.can_be_restarted):
                # It remembers the counter of the last case, and falls into step at a second frame.
                self.balises.send(read)
            self.balises_s.append(self._rig.now_s)
