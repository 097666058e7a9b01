"""The acceleration control law, and the three-way strategy around it.

Pan Deng and Zheng Yingping, Journal of Traffic and Transportation Engineering 14(1), 2014, p. 112.
"""

import math
from typing import NamedTuple

from vobc.laws.law import DrivingLaw, Leader, Situation


class GapCurve(NamedTuple):
    """The safe gap in m, as a quadratic in the follower's speed in m/s."""

    constant_m: float
    linear_s: float
    square_s2_per_m: float

    def at(self, speed_mps: float) -> float:
        return self.constant_m + (self.linear_s + self.square_s2_per_m * speed_mps) * speed_mps

    def scaled(self, k: float) -> "GapCurve":
        return GapCurve(*(k * coefficient for coefficient in self))


PRINTED_CURVE = GapCurve(281.59558, 48.72208, 0.81026)

_CORRECTION_S = 5.0
"""The time constant with which the margin over the safe gap is brought to its aim."""
_LEAST_MARGIN_SHARE = 0.01
"""Of the safe gap, so that noise does not take the train below it."""
_STEADY_SHARE = 0.02
_WORTH_CLOSING_MPS = 1.0
"""A standing train starts again only for room that would let it reach this speed."""
_CREEP_MPS = 0.15
_SETTLING_MPS2 = 0.1
_LOOKOUT_GAPS = 1.5
_INTRODUCTION_S = 3.0
"""It takes this long to ask the OC who is ahead, and to hear from that train."""


class Headway(NamedTuple):
    """The paper's arithmetic, which the VOBC and the study share."""

    curve: GapCurve
    leader_brake_mps2: float | None = None
    """For relative braking: the leader's braking distance at this rate counts towards the gap."""

    def safe_gap_m(self, speed_mps: float, leader_mps: float) -> float:
        own_m = self.curve.square_s2_per_m * speed_mps**2
        return self.curve.at(speed_mps) - min(own_m, self._credit_m(leader_mps))

    def acceleration_mps2(self, speed_mps: float, leader: Leader, aim_m: float | None) -> float:
        """With no margin to aim at, this is the paper's law, which keeps the one that it has."""
        safe_m = self.safe_gap_m(speed_mps, leader.speed_mps)
        margin_m = leader.gap_m - safe_m

        # The gap grows at v₁ − v₂. The law is the acceleration at which the safe gap does too.
        growth_mps, slope_s = leader.speed_mps - speed_mps, self.curve.linear_s
        if self.curve.square_s2_per_m * speed_mps**2 >= self._credit_m(leader.speed_mps):
            slope_s += 2 * self.curve.square_s2_per_m * speed_mps
            if self.leader_brake_mps2:
                growth_mps += leader.speed_mps * leader.accel_mps2 / self.leader_brake_mps2
        if aim_m is not None:
            growth_mps += (margin_m - max(aim_m, _LEAST_MARGIN_SHARE * safe_m)) / _CORRECTION_S
        if margin_m < 0:
            return min(growth_mps / slope_s, -(speed_mps**2) / (2 * leader.gap_m))
        return growth_mps / slope_s

    def _credit_m(self, leader_mps: float) -> float:
        return leader_mps**2 / (2 * self.leader_brake_mps2) if self.leader_brake_mps2 else 0.0


class DynamicHeadway(DrivingLaw):
    """Closes up to the safe gap, or else keeps the margin at which it first found the leader.

    Either way it steers by the gap as well as by the speeds, since two odometers never quite agree.
    """

    def __init__(self, headway: Headway, top_speed_mps: float, close_up: bool) -> None:
        self.lookout_m = _LOOKOUT_GAPS * headway.curve.at(top_speed_mps)
        self._headway = headway
        self._close_up = close_up
        self._aim_m: float | None = None
        self._first_s: float | None = None
        self._details: dict[str, float] = {}

    def acceleration_mps2(self, situation: Situation) -> float:
        speed_mps, leader = situation.speed_mps, situation.leader
        if self._first_s is None:
            self._first_s = situation.t_s if speed_mps > 0 else -math.inf
        if leader is None:
            if situation.t_s - self._first_s < _INTRODUCTION_S:
                return 0.0
            self.state, self._aim_m, self._details = "free", None, {}
            return math.inf

        safe_m = self._headway.safe_gap_m(speed_mps, leader.speed_mps)
        margin_m = leader.gap_m - safe_m
        if self._aim_m is None:
            self._aim_m = 0.0 if self._close_up else max(0.0, margin_m)
        self._details = {"gap_m": leader.gap_m, "safe_gap_m": safe_m}
        self.state = self._state_at(margin_m, self._aim_m, safe_m)

        wanted_mps2 = self._headway.acceleration_mps2(speed_mps, leader, self._aim_m)
        # Behind a standing train the law's speed decays for ever, and never quite reaches zero.
        if max(speed_mps, leader.speed_mps) < _CREEP_MPS and self.state != "closing":
            return min(wanted_mps2, -_SETTLING_MPS2)
        return wanted_mps2

    def state_details(self) -> dict[str, float]:
        return self._details

    def _state_at(self, margin_m: float, aim_m: float, safe_m: float) -> str:
        if margin_m < 0:
            return "opening"
        steady_m = _STEADY_SHARE * safe_m + _WORTH_CLOSING_MPS * self._headway.curve.linear_s
        return "closing" if margin_m > aim_m + steady_m else "steady"
