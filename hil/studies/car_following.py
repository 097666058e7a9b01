"""The car-following model of Li and Guan, in steps of 1 s. Its trains have no length."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from hil.files.table import BadKeyError, Table
from hil.studies.traffic import Array, Traffic, across
from vobc.laws.optimal_velocity import (
    BOUND_MPS2,
    C1,
    critical_gap_m,
    optimal_speed_mps,
    relaxation_mps2,
)

LINE_M = 10_000
STATION_M = 5000

_USUAL_DEPARTURE_GAP_M = 1000.0
_BATCH = 350
_AT_STOP_M = 0.5
_AT_REST_MPS = 0.01
_REAL = np.float32
"""It resolves a millimetre at the line's end, and its tanh is several times faster."""
_FAR_M = _REAL(1e6)
"""Adding this where a condition holds is faster than choosing between two arrays."""


class FollowingParameters(Table):
    v_max_mps: float = Field(20.0, ge=5, le=80, description="The line speed.")
    dwell_s: float = Field(60.0, ge=1, le=600, description="At the station at 5,000 m.")
    departure_gap_m: float | None = Field(
        None,
        ge=10,
        le=LINE_M,
        description="L_s: a train enters once this much is empty. By default max(1,000, x_c).",
    )
    brake_mps2: float = Field(1.0, ge=0.3, le=2, description="b.")
    margin_m: float = Field(10.0, ge=1, le=500, description="sm.")
    c1: float = Field(C1, ge=10, le=100, description="Over τ = 100 s, the gain.")
    steps: int = Field(2000, ge=100, le=20_000, description="Of 1 s.")

    @model_validator(mode="after")
    def _room_to_stop(self) -> Self:
        if self.critical_gap_m > STATION_M:
            most_mps = math.sqrt(2 * self.brake_mps2 * (STATION_M - self.margin_m))
            problem = f"should be from 5 to {math.floor(most_mps)}, to stop at the station"
            raise BadKeyError("v_max_mps", problem)
        if self.entry_gap_m < self.critical_gap_m:
            problem = f"should be from x_c, {self.critical_gap_m:g}, to {LINE_M}"
            raise BadKeyError("departure_gap_m", f"{problem}, not {self.entry_gap_m:g}")
        return self

    @property
    def critical_gap_m(self) -> float:
        return float(critical_gap_m(self.v_max_mps, self.brake_mps2, self.margin_m))

    @property
    def entry_gap_m(self) -> float:
        return self.departure_gap_m or max(_USUAL_DEPARTURE_GAP_M, self.critical_gap_m)


class Outcome(NamedTuple):
    traffic: Traffic
    min_gap_m: Array
    """Longer than the line if it never held two trains."""
    min_accel_mps2: Array
    max_accel_mps2: Array


def batches(points: Sequence[FollowingParameters]) -> list[Sequence[FollowingParameters]]:
    """Every line is padded to the busiest, and neighbours in a sweep are about equally busy."""
    return [points[start : start + _BATCH] for start in range(0, len(points), _BATCH)]


def simulate(points: Sequence[FollowingParameters], recorded: bool = False) -> Outcome:
    top, dwell, entry_gap, brake, margin, c1, critical, steps = (
        across(points, key, _REAL)
        for key in (
            *("v_max_mps", "dwell_s", "entry_gap_m", "brake_mps2", "margin_m", "c1"),
            *("critical_gap_m", "steps"),
        )
    )
    traffic = Traffic(len(points), _REAL, recorded)
    end = np.full(len(points), LINE_M)
    least_gap = np.full(len(points), np.inf, _REAL)
    least_accel, most_accel = np.zeros((2, len(points)), _REAL)
    for t_s in range(int(steps.max())):
        running = t_s < steps
        traffic.enter(t_s, running & (traffic.last_front_m() >= entry_gap), top)
        front, speed, waited = traffic.trains()
        leader_front, _, leader_waited = traffic.leaders()
        present = (traffic.present() & running).astype(_REAL)
        gap, calling = leader_front - front, waited < dwell
        to_stop = STATION_M - front + _FAR_M * ~calling

        # Towards a free station x_c is dropped, as if the train ahead were far away.
        felt_gap = gap + _FAR_M * (calling & (leader_waited >= dwell))
        optimal = optimal_speed_mps(felt_gap, critical, top, np.tanh)
        stoppable = _stoppable_mps(np.minimum(gap - margin, to_stop), speed, brake)
        accel = np.minimum(relaxation_mps2(optimal - speed, c1, np.tanh), stoppable - speed)
        # Only rounding can take it past the bound.
        accel = np.maximum(accel, -BOUND_MPS2) * present

        waited += (to_stop < _AT_STOP_M) & (speed < _AT_REST_MPS)
        front += (speed + accel / 2) * present
        speed += accel
        np.minimum(least_gap, (gap + _FAR_M * (1 - present)).min(0, initial=np.inf), out=least_gap)
        np.minimum(least_accel, accel.min(0, initial=0), out=least_accel)
        np.maximum(most_accel, accel.max(0, initial=0), out=most_accel)
        traffic.leave(t_s, end)
    return Outcome(traffic, least_gap, least_accel, most_accel)


def _stoppable_mps(room_m: Array, speed_mps: Array, brake_mps2: Array) -> Array:
    """The highest speed, one step on, from which the train can still stop within the room.

    It is the part of the reconstruction that rules out collisions. In the VOBC, ATO does this.
    """
    spare = np.maximum(2 * room_m - speed_mps, 0.0)
    stoppable_mps: Array = np.sqrt(brake_mps2 * (brake_mps2 / 4 + spare)) - brake_mps2 / 2
    return stoppable_mps
