"""What the I/O unit says: the train's state, its balises, and bounds on distance and speed."""

from __future__ import annotations

import math
from collections import deque
from typing import Any, NamedTuple

from braking import Brakes
from frames import Message, Receiver
from step import Frame

ODOMETRY = Message(0x100, {"pulses_a": 16, "pulses_b": 16, "stamp_ms": 12})
BALISE_READ = Message(0x108, {"balise": 20, "upward": 1, "stamp_ms": 12})
STATUS_FLAGS = ("emergency_brake", "tripped", "braking", "doors_closed", "complete", "cab")
TRAIN_STATUS = Message(0x110, {**dict.fromkeys(STATUS_FLAGS, 1), "term": 8})

PULSE_M = 0.005
WHEEL_TOLERANCE = 0.005
WORST_SLIP = 0.35
WINDOW_S = 0.195
"""Speed is measured over at least this long."""
COUNT_ERROR_MPS = 1.5 * PULSE_M / WINDOW_S
LONGEST_GAP_S = 1.25
"""Beyond this, the pulse counts could have wrapped."""


class Interval(NamedTuple):
    """The truth is between `least` and `most`."""

    least: float
    best: float
    most: float

    def plus(self, other: Interval) -> Interval:
        return Interval(self.least + other.least, self.best + other.best, self.most + other.most)

    def minus(self, other: Interval) -> Interval:
        return Interval(self.least - other.least, self.best - other.best, self.most - other.most)


class Balise(NamedTuple):
    place: list[Any]
    run: Interval
    """What the odometer read as the front passed it."""


class Odometer:
    """Axle B has no motor, so it cannot slip, and it is the one used unless it sticks."""

    def __init__(self, brakes: Brakes, speed_mps: float = 0.0) -> None:
        self.run = Interval(0.0, 0.0, 0.0)
        self.speed_mps = self.highest_mps = speed_mps
        self.sliding = False
        """The wheels have slowed faster than the train can, and tell nothing until it stands."""
        self.hidden_mps = brakes.most_loss_mps2 * WINDOW_S + 4 * COUNT_ERROR_MPS
        """The largest slide that can pass for braking."""
        self.still_s = math.inf
        self._brakes = brakes
        self._t_s = self._braked_s = 0.0
        self._missed_by_b = 0
        self._history: deque[tuple[float, float, float]] = deque()
        """Time, distance and speed, back to the start of the window."""

    @property
    def standing(self) -> bool:
        return self.still_s > 0.35 and not self.sliding

    def update(self, step_s: float, pulses_a: int, pulses_b: int, status: dict[str, int]) -> None:
        self._missed_by_b = 0 if pulses_b else self._missed_by_b + pulses_a
        b_is_stuck = abs(self._missed_by_b) >= 4
        wheel_m = (pulses_a if b_is_stuck else pulses_b) * PULSE_M
        self.still_s = 0.0 if pulses_a or pulses_b else self.still_s + step_s
        if not self._history:
            if self.speed_mps and not wheel_m:
                return  # It is to enter the line moving, and has not done so yet.
            speed_mps = wheel_m / step_s
            self._history.append((-WINDOW_S, -WINDOW_S * speed_mps, speed_mps))
        least_m = wheel_m - abs(wheel_m) * (WORST_SLIP if b_is_stuck else WHEEL_TOLERANCE)
        most_m = wheel_m + abs(wheel_m) * WHEEL_TOLERANCE
        most_m += self._measure_speed(step_s, wheel_m, status)
        self.run = self.run.plus(Interval(least_m, wheel_m, most_m))

    def _measure_speed(self, step_s: float, wheel_m: float, status: dict[str, int]) -> float:
        """Returns how much further than its wheels the train may have gone."""
        brakes, history = self._brakes, self._history
        self._t_s += step_s
        while len(history) > 1 and history[1][0] <= self._t_s - WINDOW_S:
            history.popleft()
        then_s, then_m, then_mps = history[0]
        window_s, now_m = self._t_s - then_s, self.run.best + wheel_m
        self.speed_mps = (now_m - then_m) / window_s
        history.append((self._t_s, now_m, self.speed_mps))
        lag_mps = brakes.most_gain_mps2 * window_s / 2
        wheels_mps = abs(self.speed_mps) * (1 + WHEEL_TOLERANCE) + COUNT_ERROR_MPS + lag_mps

        dropped = then_mps - self.speed_mps > brakes.most_loss_mps2 * window_s + 4 * COUNT_ERROR_MPS
        # A slide that begins while no samples come shows no drop, so one is assumed.
        unseen = step_s > 0.3 and status["braking"] and then_mps > 0
        self._braked_s = self._braked_s + step_s if status["emergency_brake"] else 0.0
        if (dropped or unseen) and not self.sliding:
            self.sliding = True
            self.highest_mps = max(self.highest_mps, then_mps + 2 * lag_mps) + self.hidden_mps
            return (self.highest_mps - self.speed_mps) * (window_s + WINDOW_S)
        if self.sliding:
            acting = self._braked_s > brakes.unbraked_s
            change_mps2 = -brakes.emergency_mps2 if acting else brakes.pull_mps2
            self.highest_mps = max(self.highest_mps + change_mps2 * step_s, abs(self.speed_mps))
            self.sliding = self.highest_mps > 0 or self.still_s < 0.35
            return max(0.0, self.highest_mps * step_s - wheel_m)
        self.highest_mps = wheels_mps
        return min(self.hidden_mps * step_s, max(wheel_m, 0.0)) if status["braking"] else 0.0


class Train:
    def __init__(self, railway: dict[str, Any], brakes: Brakes, speed_mps: float) -> None:
        self.odometer = Odometer(brakes, speed_mps)
        self.status: dict[str, int] = {}
        self.sample: dict[str, int] = {}
        self.sampled_s = -math.inf
        self.passed: list[Balise] = []
        """The balises of this cycle."""
        self.lost_count = False
        """In this cycle. The odometer is then a new one."""
        self._balises, self._brakes = railway["balises"], brakes
        self._samples_in, self._balises_in = Receiver(ODOMETRY), Receiver(BALISE_READ)
        self._statuses_in = Receiver(TRAIN_STATUS)

    def is_heard(self, now_s: float) -> bool:
        return now_s - min(self.sampled_s, self._statuses_in.accepted_s) < 1.0

    def read(self, now_s: float, frames: list[Frame]) -> None:
        self.passed, self.lost_count = [], False
        for frame in frames:
            if status := self._statuses_in.accept(frame, now_s):
                # Ends change only at rest, so otherwise this is an old frame.
                if self.odometer.standing or status["cab"] == self.status["cab"]:
                    self.status = status
            elif sample := self._samples_in.accept(frame, now_s):
                self._on_sample(now_s, sample)
            elif read := self._balises_in.accept(frame, now_s):
                self._on_balise(now_s, read)

    def _on_sample(self, now_s: float, sample: dict[str, int]) -> None:
        last, waited_s = self.sample, now_s - self.sampled_s
        if last and self.status:
            step_s = difference(sample["stamp_ms"], last["stamp_ms"], 4096) / 1000
            forwards = -1 if self.status["cab"] else 1
            a, b = (difference(sample[key], last[key], 65536) for key in ("pulses_a", "pulses_b"))
            if max(waited_s, step_s) > LONGEST_GAP_S:
                if a or b or not self.odometer.standing:
                    self.odometer, self.lost_count, self.passed = Odometer(self._brakes), True, []
            elif 0 < step_s <= waited_s + 0.5:
                # With no news of the brakes, assume the case that widens the bounds.
                stale = now_s - self._statuses_in.accepted_s > 0.3
                status = self.status | {"braking": 1} if stale else self.status
                self.odometer.update(step_s, forwards * a, forwards * b, status)
            else:
                return  # An old sample, whose counter has come round again.
        self.sample, self.sampled_s = sample, now_s

    def _on_balise(self, now_s: float, read: dict[str, int]) -> None:
        odometer = self.odometer
        if now_s - self.sampled_s > 0.45 or read["balise"] >= len(self._balises):
            return
        age_s = difference(self.sample["stamp_ms"], read["stamp_ms"], 4096) / 1000
        if abs(age_s) <= 0.45 and odometer.speed_mps > 0:
            slow_m, fast_m = sorted((odometer.speed_mps * age_s, odometer.highest_mps * age_s))
            since = Interval(slow_m, odometer.speed_mps * age_s, fast_m)
            place = [*self._balises[read["balise"]], 1 if read["upward"] else -1]
            self.passed.append(Balise(place, odometer.run.minus(since)))


def difference(new: int, old: int, wrap: int) -> int:
    """The shortest step from one reading of a wrapping counter to another."""
    return (new - old + wrap // 2) % wrap - wrap // 2
