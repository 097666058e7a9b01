"""Turns a railtoolkit train into the values of a stock table. It runs fully loaded.

The resistance formulas and the defaults are those of TrainRuns.jl, the format's own calculator.
"""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from hil.errors import InputError, did_you_mean
from hil.files.documents import Foreign
from hil.files.table import BadKeyError, validate
from hil.scenario.formats.railtoolkit import Identified, chosen
from hil.scenario.tables.stock import StockTable
from vobc.interface.stock import GRAVITY_MPS2

_MAX_VEHICLES = 1000
_PASSENGER_BRAKE_MPS2 = 0.375
_FREIGHT_BRAKE_MPS2 = 0.225
_HARDEST_BRAKE_MPS2 = 2.5
_POWERED_ROTATING_MASS = 1.09
_HAULED_ROTATING_MASS = 1.06

# The terms of the formulas, as coefficients of 1, v and v², with v in m/s.
_PER_100_KMH = 3.6 / 100
_HEADWIND = 15 / 100
_CONSTANT = np.array([1.0, 0.0, 0.0])
_LINEAR = np.array([0.0, _PER_100_KMH, 0.0])
_STILL_AIR = np.array([0.0, 0.0, _PER_100_KMH**2])
_AIR = _HEADWIND**2 * _CONSTANT + 2 * _HEADWIND * _LINEAR + _STILL_AIR

_Amount = Annotated[float, Field(ge=0, le=1e7)]
_Size = Annotated[float, Field(gt=0, le=1e7)]


class _Vehicle(Foreign):
    id: str
    vehicle_type: Literal["traction unit", "multiple unit", "passenger", "freight"]
    length: _Size
    mass: _Size
    load_limit: _Amount = 0.0
    mass_traction: _Amount | None = None
    speed_limit: _Size | None = None
    a_braking: float | None = None
    rotation_mass: _Size | None = None
    base_resistance: _Amount = 0.0
    rolling_resistance: _Amount = 0.0
    air_resistance: _Amount = 0.0
    tractive_effort: list[tuple[_Amount, _Amount]] = []

    @property
    def powered(self) -> bool:
        return self.vehicle_type.endswith("unit")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.mass_traction or 0) > self.mass:
            raise BadKeyError("mass_traction", f"should be at most the mass ({self.mass:g})")
        if self.powered and not self.tractive_effort:
            raise BadKeyError("tractive_effort", "missing; add it, as pairs of km/h and N")
        for index, (slower, faster) in enumerate(pairwise(self.tractive_effort), start=1):
            if faster[0] <= slower[0]:
                problem = "should be at a higher speed than the pair before"
                raise BadKeyError(f"tractive_effort[{index}]", problem)
        return self

    def resistance_n(self) -> NDArray[np.float64]:
        base, rolling, air = self.base_resistance, self.rolling_resistance, self.air_resistance
        if self.powered:
            driven_t = self.mass if self.mass_traction is None else self.mass_traction
            axles = base * driven_t + rolling * (self.mass - driven_t)
            return np.asarray(GRAVITY_MPS2 * (axles * _CONSTANT + air * self.mass * _AIR))
        permille = base * _CONSTANT + air * _STILL_AIR
        if self.vehicle_type == "passenger":
            permille = base * _CONSTANT + rolling * _LINEAR + air * _AIR
        return GRAVITY_MPS2 * (self.mass + self.load_limit) * permille

    def inertia_t(self) -> float:
        usual = _POWERED_ROTATING_MASS if self.powered else _HAULED_ROTATING_MASS
        return self.mass * (self.rotation_mass or usual)


class _Train(Identified):
    formation: list[str] = Field(min_length=1, max_length=_MAX_VEHICLES)


class _Fleet(Foreign):
    trains: list[_Train] = Field(min_length=1)
    vehicles: list[_Vehicle]


def railtoolkit_stock(given: Any, path: Path, name: str) -> StockTable:
    fleet = validate(_Fleet, given, path)
    key, train = chosen(path, "trains", fleet.trains, name)
    ids = [vehicle.id for vehicle in fleet.vehicles]
    for index, member in enumerate(train.formation):
        if ids.count(member) != 1:
            problem = f"is not among the vehicles; {did_you_mean(member, ids)}"
            problem = "is the id of two vehicles; rename one" if member in ids else problem
            raise InputError(f"{path}: {key}.formation[{index}]: {member!r} {problem}")
    vehicles = [fleet.vehicles[ids.index(member)] for member in train.formation]
    if not any(vehicle.powered for vehicle in vehicles):
        raise InputError(f"{path}: {key}.formation: add a traction unit or a multiple unit")
    if not any(vehicle.speed_limit for vehicle in vehicles):
        raise InputError(f"{path}: {key}.formation: give one of its vehicles a speed_limit")
    return validate(StockTable, _values(vehicles), f"{path}: {key}, added up")


def _values(vehicles: Sequence[_Vehicle]) -> dict[str, Any]:
    empty_t = sum(vehicle.mass for vehicle in vehicles)
    max_speed_kmh = min(vehicle.speed_limit for vehicle in vehicles if vehicle.speed_limit)
    effort = _tractive_effort([vehicle for vehicle in vehicles if vehicle.powered])
    peak_kn = max(kn for _, kn in effort)
    return {
        "length_m": sum(vehicle.length for vehicle in vehicles),
        "mass_t": empty_t + sum(vehicle.load_limit for vehicle in vehicles),
        "rotating_mass_factor": sum(vehicle.inertia_t() for vehicle in vehicles) / empty_t,
        "max_speed_kmh": max_speed_kmh,
        "tractive_effort": effort,
        # High enough that the table alone decides.
        "max_traction_kn": peak_kn,
        "max_power_kw": peak_kn * max_speed_kmh / 3.6,
        "resistance_n": np.sum([vehicle.resistance_n() for vehicle in vehicles], axis=0).tolist(),
        **_brakes(vehicles),
    }


def _tractive_effort(units: Sequence[_Vehicle]) -> list[list[float]]:
    speeds = sorted({kmh for unit in units for kmh, _ in unit.tractive_effort})
    forces = [np.interp(speeds, *np.transpose(unit.tractive_effort)) for unit in units]
    return [[kmh, n / 1000] for kmh, n in zip(speeds, np.sum(forces, axis=0).tolist(), strict=True)]


def _brakes(vehicles: Sequence[_Vehicle]) -> dict[str, float]:
    """The format has only the planned rate. The others keep the metro train's proportions."""
    passenger = any(each.vehicle_type in ("passenger", "multiple unit") for each in vehicles)
    planned_mps2 = min(
        (abs(each.a_braking) for each in vehicles if each.powered and each.a_braking is not None),
        default=_PASSENGER_BRAKE_MPS2 if passenger else _FREIGHT_BRAKE_MPS2,
    )
    metro = StockTable()
    scale = planned_mps2 / metro.planned_brake_mps2
    return {"planned_brake_mps2": planned_mps2} | {
        key: min(round(getattr(metro, key) * scale, 3), _HARDEST_BRAKE_MPS2)
        for key in ("service_brake_mps2", "guaranteed_brake_mps2", "emergency_brake_mps2")
    }
