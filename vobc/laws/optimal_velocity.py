"""The optimal-velocity law.

Li Keping and Guan Lijia, Chinese Physics B 18(6), 2009, 2200. Their function that bounds the
acceleration was not available: `relaxation_mps2` is a reconstruction.
"""

import math
from collections.abc import Callable

from vobc.laws.law import DrivingLaw, Situation
from vobc.laws.numbers import Numbers

Tanh = Callable[[Numbers], Numbers]

BOUND_MPS2 = 2.0
RELAXATION_S = 100.0
"""The paper's τ."""
C1 = 50.0

_CREEP_MPS = 0.5
_SETTLING_MPS2 = 0.2
_LOOKOUT_WIDTHS = 4


def critical_gap_m(top_mps: Numbers, brake_mps2: Numbers, margin_m: Numbers) -> Numbers:
    """The paper's x_c."""
    return top_mps**2 / (2 * brake_mps2) + margin_m


def optimal_speed_mps(
    gap: Numbers, critical_gap: Numbers, top_mps: Numbers, tanh: Tanh = math.tanh
) -> Numbers:
    """Both gaps are in widths of the step from rest to full speed. The paper's width is 1 m."""
    return top_mps / 2 * (tanh(gap - critical_gap) + tanh(critical_gap))


def relaxation_mps2(shortfall_mps: Numbers, c1: Numbers, tanh: Tanh = math.tanh) -> Numbers:
    """Bando's (V − v)/τ, times c₁ while that is small, and never beyond the bound."""
    return BOUND_MPS2 * tanh(c1 / (RELAXATION_S * BOUND_MPS2) * shortfall_mps)


def smooth_width_m(top_mps: float, c1: float) -> float:
    """The narrowest step behind which a queue does not swing: dV/dx is half of c₁/τ."""
    return top_mps * RELAXATION_S / c1


class OptimalVelocity(DrivingLaw):
    def __init__(
        self, top_speed_mps: float, brake_mps2: float, margin_m: float, c1: float, width_m: float
    ) -> None:
        critical_m = critical_gap_m(top_speed_mps, brake_mps2, margin_m)
        self.lookout_m = critical_m + _LOOKOUT_WIDTHS * width_m
        self._brake_mps2 = brake_mps2
        self._margin_m = margin_m
        self._c1 = c1
        self._width_m = width_m

    def acceleration_mps2(self, situation: Situation) -> float:
        leader, optimal_mps = situation.leader, situation.limit_mps
        # Towards a free station the critical gap is dropped; ATO makes the stop.
        if leader and leader.gap_m < situation.stop_m + self._margin_m:
            critical_m = critical_gap_m(optimal_mps, self._brake_mps2, self._margin_m)
            optimal_mps = optimal_speed_mps(
                leader.gap_m / self._width_m, critical_m / self._width_m, optimal_mps
            )
        wanted_mps2: float = relaxation_mps2(optimal_mps - situation.speed_mps, self._c1)
        # A wide step has a long tail, along which the train would creep.
        return min(wanted_mps2, -_SETTLING_MPS2) if optimal_mps < _CREEP_MPS else wanted_mps2
