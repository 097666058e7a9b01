"""The cellular automaton of Chen, Wang, Dang and Hu: cells of 1 m, steps of 1 s, whole speeds."""

from collections.abc import Sequence
from itertools import count
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hil.files.table import BadKeyError, Table
from hil.studies.traffic import Traffic, across
from vobc.protection.curves import safe_speed_kmh, transition_m

LINE_M = 30_000
CURVE_FROM_M = 10_000
STATION_M = 20_000

_LEAST_SAFE_MPS = 5


class CurvesParameters(Table):
    radius_m: float = Field(800.0, ge=100, le=20_000, description="Of the curve.")
    cant_mm: float = Field(150.0, ge=10, le=300, description="Of the curve.")
    curve_length_m: float = Field(3000.0, ge=0, le=9000, description="From 10,000 m.")
    v_max_mps: int = Field(50, ge=5, le=110, description="The line speed.")
    interval_s: float = Field(110.0, ge=10, le=1000, description="Between departures, T_int.")
    trains: int = Field(20, ge=1, le=100, description="How many depart.")
    dwell_s: int = Field(90, ge=1, le=600, description="At the station at 20,000 m, T_d.")
    train_length_m: int = Field(200, ge=10, le=1000, description="l.")
    margin_m: int = Field(100, ge=0, le=1000, description="SM.")
    accel_mps2: int = Field(1, ge=1, le=3, description="a.")
    brake_mps2: int = Field(1, ge=1, le=3, description="b.")
    station_free: Literal["dwell-over", "rear-clear"] = Field(
        "dwell-over", description="When a station stops counting as occupied."
    )

    @model_validator(mode="after")
    def _passable(self) -> Self:
        safe_mps = safe_speed_kmh(self.radius_m, self.cant_mm) / 3.6
        if safe_mps < _LEAST_SAFE_MPS:
            least_mm = self.cant_mm * (_LEAST_SAFE_MPS / safe_mps) ** 2
            raise BadKeyError(
                "cant_mm", f"should be from {least_mm + 0.5:.0f} to 300 at that radius"
            )
        return self


def simulate(points: Sequence[CurvesParameters], recorded: bool = False) -> Traffic:
    """Until every train of every point has left."""
    top, accel, brake, length, margin, dwell, trains = (
        across(points, key, np.int32)
        for key in (
            *("v_max_mps", "accel_mps2", "brake_mps2", "train_length_m", "margin_m"),
            *("dwell_s", "trains"),
        )
    )
    radius, cant, curve_length, interval = (
        across(points, key, float)
        for key in ("radius_m", "cant_mm", "curve_length_m", "interval_s")
    )
    curve_speed = (safe_speed_kmh(radius, cant) / 3.6).astype(np.int32)
    slow_from = np.ceil(CURVE_FROM_M - transition_m(radius, cant)).astype(np.int32)
    slow_to = np.where(curve_length > 0, np.ceil(CURVE_FROM_M + curve_length), 0).astype(np.int32)
    clear_at = STATION_M + length * (across(points, "station_free", str) == "rear-clear")
    # Distances are compared after multiplying by 2b, which keeps them whole.
    twice_brake = 2 * brake
    safe_gap = top * top + twice_brake * margin
    end = np.full(len(points), LINE_M)

    traffic = Traffic(len(points), np.int32, recorded)
    for t_s in count():
        waiting = traffic.entered < trains
        if not (waiting.any() or traffic.count.any()):
            break
        room = twice_brake * (traffic.last_front_m() - length) >= safe_gap
        traffic.enter(t_s, waiting & room & (t_s >= traffic.entered * interval), top)

        front, speed, waited = traffic.trains()
        leader_front, _, leader_waited = traffic.leaders()
        gap, to_stop = leader_front - length - front, STATION_M - front
        calling = waited < dwell
        to_free_station = calling & (leader_waited >= dwell) & (leader_front >= clear_at)
        spare = np.where(
            to_free_station, twice_brake * to_stop - speed * speed, twice_brake * gap - safe_gap
        )
        wanted = np.minimum(speed + accel * (spare > 0) - brake * (spare < 0), top)
        np.minimum(wanted, gap, out=wanted)
        np.minimum(wanted, to_stop, out=wanted, where=calling)
        np.minimum(wanted, curve_speed, out=wanted, where=(front >= slow_from) & (front < slow_to))
        np.multiply(np.maximum(wanted, 0), traffic.present(), out=speed)
        waited += to_stop == 0
        front += speed
        traffic.leave(t_s, end)
    return traffic
