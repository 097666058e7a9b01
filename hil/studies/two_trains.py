"""An ideal follower behind a leader that speeds up, cruises and stops."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vobc.laws import Leader
from vobc.laws.dynamic_headway import Headway
from vobc.laws.scripted import Change

_MOST_ACCEL_MPS2 = 0.6
_MOST_JERK_MPS3 = 1.5
"""Both are inside the paper's comfort limits. Its own experiment reaches neither."""
_AT_REST_MPS = 0.005
_MOST_SETTLING_S = 10_000


class Trace(NamedTuple):
    t_s: NDArray[np.float64]
    leader_mps: NDArray[np.float64]
    follower_mps: NDArray[np.float64]
    gap_m: NDArray[np.float64]
    safe_gap_m: NDArray[np.float64]
    accel_mps2: NDArray[np.float64]
    jerk_mps3: NDArray[np.float64]


def follow(
    headway: Headway,
    aim_m: float | None,
    gap_m: float,
    speed_mps: float,
    cruise: Change,
    stop: Change,
    step_s: float,
) -> Trace:
    """Until both are at rest, or they collide."""
    rows, leader_mps, accel_mps2 = [], speed_mps, 0.0
    for step in range(round((stop.at_s + _MOST_SETTLING_S) / step_s)):
        t_s = step * step_s
        stopping = t_s > stop.at_s - step_s / 2
        _, to_mps, rate_mps2 = stop if stopping else cruise
        leader_mps2 = _within((to_mps - leader_mps) / step_s, rate_mps2)
        jerk_mps3 = 0.0
        if gap_m > 0:
            leader = Leader(gap_m, leader_mps, leader_mps2)
            wanted_mps2 = min(headway.acceleration_mps2(speed_mps, leader, aim_m), _MOST_ACCEL_MPS2)
            jerk_mps3 = _within((wanted_mps2 - accel_mps2) / step_s, _MOST_JERK_MPS3)
        accel_mps2 += jerk_mps3 * step_s
        safe_m = headway.safe_gap_m(speed_mps, leader_mps)
        rows.append((t_s, leader_mps, speed_mps, gap_m, safe_m, accel_mps2, jerk_mps3))
        if gap_m <= 0 or (stopping and max(leader_mps, speed_mps) < _AT_REST_MPS):
            break

        next_mps = max(0.0, speed_mps + accel_mps2 * step_s)
        gap_m += (leader_mps + leader_mps2 * step_s / 2 - (speed_mps + next_mps) / 2) * step_s
        leader_mps, speed_mps = leader_mps + leader_mps2 * step_s, next_mps
    return Trace(*np.array(rows).T)


def _within(value: float, bound: float) -> float:
    return max(-bound, min(bound, value))
