"""Reads a TTOBench track (github.com/dkouzoup/TTOBench) as a plain line."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, AllowInfNan, Field, Strict

from hil.files.documents import Foreign
from hil.files.table import validate
from hil.scenario.formats.draft import Change, Draft
from hil.scenario.tables.line import MAX_RADIUS_M, Line

_SCALES = {"m": 1.0, "km": 1000.0, "km/h": 1.0, "m/s": 3.6, "permil": 1.0, "percent": 10.0}


def _not_nan(radius: float) -> float:
    if math.isnan(radius):
        raise ValueError('should be a number or "infinity", not NaN')
    return radius


_Number = Annotated[float, Strict()]
_Radius = Annotated[float, AllowInfNan(), AfterValidator(_not_nan)]
_LengthUnit = Literal["m", "km"]


class _Stops(Foreign):
    unit: _LengthUnit
    values: list[_Number] = Field(min_length=2)


class _LimitUnits(Foreign):
    position: _LengthUnit
    velocity: Literal["km/h", "m/s"]


class _Limits(Foreign):
    units: _LimitUnits
    values: list[tuple[_Number, _Number]]


class _GradientUnits(Foreign):
    position: _LengthUnit
    slope: Literal["permil", "percent"]


class _Gradients(Foreign):
    units: _GradientUnits
    values: list[tuple[_Number, _Number]]


class _CurvatureUnits(Foreign):
    position: _LengthUnit
    start: _LengthUnit = Field(alias="radius at start")
    end: _LengthUnit = Field(alias="radius at end")


class _Curvatures(Foreign):
    units: _CurvatureUnits
    values: list[tuple[_Number, _Radius, _Radius]]


class _Track(Foreign):
    stops: _Stops
    limits: _Limits = Field(alias="speed limits")
    gradients: _Gradients | None = None
    curvatures: _Curvatures | None = None


def ttobench_line(given: Any, path: Path) -> Line:
    track, draft = validate(_Track, given, path), Draft(path)
    stops = [_scaled(at, track.stops.unit) for at in track.stops.values]
    for index, at_m in enumerate(stops):
        source = f"stops.values[{index}]"
        if index and at_m <= stops[index - 1]:
            raise draft.error(source, "should be beyond the stop before; put them in rising order")
        draft.add("stations", source, name=f"S{index + 1}", at_m=at_m)

    def add(key: str, table: str, unit: str, rows: list[tuple[float, dict[str, float]]]) -> None:
        changes = [
            Change(f"{table}.values[{index}]", _scaled(at, unit), values)
            for index, (at, values) in enumerate(rows)
        ]
        draft.add_changes(key, changes, stops[-1])

    units = track.limits.units
    rows = [(at, {"speed_kmh": _scaled(v, units.velocity)}) for at, v in track.limits.values]
    add("limits", "speed limits", units.position, rows)
    if slopes := track.gradients:
        rows = [(at, {"permille": _scaled(rise, slopes.units.slope)}) for at, rise in slopes.values]
        add("gradients", "gradients", slopes.units.position, rows)
    if bends := track.curvatures:
        rows = [(at, _curve(bends.units, start, end)) for at, start, end in bends.values]
        add("curves", "curvatures", bends.units.position, rows)
    return draft.line(stops[0], stops[-1])


def _curve(units: _CurvatureUnits, start: float, end: float) -> dict[str, float]:
    """A transition counts as its tighter end. There is no cant: the limits allow for curves."""
    radius_m = min(abs(_scaled(start, units.start)), abs(_scaled(end, units.end)))
    return {"radius_m": radius_m} if radius_m <= MAX_RADIUS_M else {}


def _scaled(value: float, unit: str) -> float:
    return round(value * _SCALES[unit], 6)
