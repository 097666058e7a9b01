"""ATP, which says how fast the train may go, and ATO, which drives it a little below that."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from braking import Brakes
from path import Path
from railway import Span
from train import Interval, Odometer

GAIN_PER_S = 0.8
UNDER_THE_LIMIT_MPS = 0.45
STAND_OFF_M = 15.0
"""ATO stops this far short of the end of authority, so as to stay under ATP's curve."""


class Stretch(NamedTuple):
    from_at: float
    to_at: float
    value: float


class SpeedControl:
    def __init__(
        self, path: Path, stock: dict[str, Any], brakes: Brakes, restrictions: list[Any]
    ) -> None:
        self._stock, self._brakes = stock, brakes
        self._limits = [Stretch(-math.inf, math.inf, stock["max_speed_mps"])]
        self._rises: list[Stretch] = []
        for name, direction in set(path.legs):
            track = path.railway["tracks"][name]
            for span, limit_mps in [*steps_of(track, "limits_mps"), *curve_limits(track)]:
                self._limits += on_path(path, span, direction, limit_mps)
            for span, rise in steps_of(track, "gradients"):
                self._rises += on_path(path, span, direction, rise * direction)
        for span, speed_kmh in restrictions:
            for direction in (1, -1):
                self._limits += on_path(path, Span(*span), direction, speed_kmh / 3.6)

    def permitted_mps(self, front: Interval, authority_to: float, odometer: Odometer) -> float:
        """Above this the emergency brake must go on."""
        permitted, overshoot_mps = self._brakes.permitted_mps, self._brakes.overshoot_mps
        lowest_mps = permitted(authority_to - front.most, 0.0) - odometer.hidden_mps
        for from_at, _, limit_mps in self._binding(front, authority_to):
            allowed_mps = limit_mps - overshoot_mps
            if from_at > front.most:
                curve_mps = permitted(from_at - front.most, limit_mps) - odometer.hidden_mps
                allowed_mps = max(allowed_mps, curve_mps)
            lowest_mps = min(lowest_mps, allowed_mps)
        return max(lowest_mps, 0.0)

    def wanted_mps2(
        self, front: Interval, authority_to: float, stop_m: float, odometer: Odometer
    ) -> float:
        """The acceleration that keeps under every limit, and stops in `stop_m`."""
        brakes, highest_mps = self._brakes, odometer.highest_mps
        # ATP's curve is taken a little ahead, since the brake needs time to follow it down.
        soon = front._replace(most=front.most + 1.5 * max(odometer.speed_mps, 0.0))
        spare_mps = self.permitted_mps(soon, authority_to, odometer) - highest_mps
        wanted = [
            self._stock["comfort_accel_mps2"],
            GAIN_PER_S * (spare_mps - UNDER_THE_LIMIT_MPS / 2),
            self._towards(stop_m, 0.0, odometer.speed_mps),
        ]
        for from_at, _, limit_mps in self._binding(front, authority_to):
            cruise_mps = max(0.3, limit_mps - brakes.overshoot_mps - UNDER_THE_LIMIT_MPS)
            distance_m = from_at - front.most - 3 * cruise_mps - 5
            wanted.append(self._towards(distance_m, cruise_mps, highest_mps))
        return float(min(wanted))

    def effort_mps2(self, wanted_mps2: float, front_at: float, speed_mps: float) -> float:
        """Traction if positive, and otherwise the service brake."""
        length_m = self._stock["length_m"]
        climb_m = sum(
            rise * max(0.0, min(to_at, front_at) - max(from_at, front_at - length_m))
            for from_at, to_at, rise in self._rises
        )
        gravity_mps2 = self._brakes.gravity_mps2 * climb_m / length_m
        return float(wanted_mps2 + gravity_mps2 + self._brakes.drag_mps2(speed_mps))

    def _binding(self, front: Interval, authority_to: float) -> list[Stretch]:
        """A limit holds until the rear has left it."""
        rear_at = front.least - self._stock["length_m"]
        reach_at = max(authority_to, front.most)
        return [each for each in self._limits if each.to_at > rear_at and each.from_at <= reach_at]

    def _towards(self, distance_m: float, goal_mps: float, speed_mps: float) -> float:
        """Follows the planned braking curve down to a speed, and then holds that."""
        rate_mps2 = self._brakes.planned_mps2
        # The brake answers late, and the speed is a mean over the last moments.
        distance_m -= speed_mps * 0.1
        if distance_m <= 0:
            return float(GAIN_PER_S * (goal_mps - speed_mps) - (0 if goal_mps else rate_mps2))
        curve_mps = math.sqrt(goal_mps**2 + 2 * rate_mps2 * distance_m)
        return float(GAIN_PER_S * (curve_mps - speed_mps) - rate_mps2 * speed_mps / curve_mps)


def steps_of(track: dict[str, Any], key: str) -> list[tuple[Span, float]]:
    ends = [at_m for at_m, _ in track[key][1:]] + [track["end_m"]]
    return [
        (Span(track["id"], from_m, ends[index]), value)
        for index, (from_m, value) in enumerate(track[key])
    ]


def curve_limits(track: dict[str, Any]) -> list[tuple[Span, float]]:
    """The speed that a curve's cant balances. It holds on the transition before the curve too."""
    limits = []
    for curve in track["curves"]:
        if curve["cant_mm"] is not None:
            speed_mps = math.sqrt(curve["cant_mm"] * curve["radius_m"] / 11.8) / 3.6
            transition_m = curve["cant_mm"] * speed_mps / 25
            span = Span(track["id"], curve["from_m"] - transition_m, curve["to_m"] + transition_m)
            limits.append((span, speed_mps))
    return limits


def on_path(path: Path, span: Span, direction: int, value: float) -> list[Stretch]:
    first_m = min(span[1:]) if direction == 1 else max(span[1:])
    return [
        Stretch(at, at + span.length_m, value) for at in path.passes(span.track, first_m, direction)
    ]
