"""Gradients from heights; and where both are given, a check of one against the other."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from hil.scenario.formats.sheets.stretches import has_ends, spans_of, start_of
from hil.scenario.formats.sheets.table import LEAVE_OUT, Column, Table

# A vertical curve passes above or below the corner between two gradients.
_SLACK_M, _SLACK_SHARE = 1.0, 0.2


class Rise(NamedTuple):
    """Towards higher chainage."""

    row: int
    column: Column
    from_m: float
    to_m: float
    rise_m: float

    @property
    def permille(self) -> float:
        return round(1000 * self.rise_m / (self.to_m - self.from_m), 6)


def rises_of(table: Table) -> Iterator[Rise]:
    starts, ends = table.first("from_height_m"), table.first("to_height_m")
    if starts and ends and has_ends(table):
        for row, start_m, end_m in spans_of(table, starts, 0, 0):
            start, end = starts.values[row], ends.values[row]
            if start is None or end is None:
                raise table.error(row, ends, "has no height at its end; fill it in")
            yield _rise(row, ends, (start_m, start), (end_m, end))
    elif column := table.first("height_m"):
        points = [
            (row, (table.value(row, "at_m", "from_m") or 0.0, height_m))
            for row, height_m in enumerate(column.values)
            if height_m is not None
        ]
        for (_, before), (row, point) in pairwise(sorted(points, key=lambda each: each[1][0])):
            if before[0] != point[0]:
                yield _rise(row, column, before, point)
            elif before[1] != point[1]:
                problem = f"{start_of(table, row):.10g} m has two heights; keep one"
                raise table.error(row, column, problem)


def _rise(row: int, column: Column, *points: tuple[float, float]) -> Rise:
    (from_m, low), (to_m, high) = sorted(points)
    return Rise(row, column, from_m, to_m, high - low)


def open_heights(table: Table) -> Column | None:
    """A column of heights of which it is not known where in their rows they stand."""
    if table.has("from_height_m") and table.has("to_height_m") and has_ends(table):
        return None
    if table.has("at_m") or not has_ends(table):
        return table.first("from_height_m", "to_height_m")
    return table.first("height_m", "from_height_m", "to_height_m")


def check_heights(table: Table, gradients: Sequence[dict[str, Any]]) -> None:
    """This finds a wrong sign or unit, which nothing else would show."""
    places_m, heights_m = [], []
    height_m = 0.0
    for each in sorted(gradients, key=lambda each: each["from_m"]):
        rise_m = (each["to_m"] - each["from_m"]) * each["permille"] / 1000
        places_m += [each["from_m"], each["to_m"]]
        heights_m += [height_m, height_m + rise_m]
        height_m += rise_m
    known = np.array(places_m), np.array(heights_m)
    for row, column, from_m, to_m, rise_m in rises_of(table):
        low_m, high_m = np.interp((from_m, to_m), *known)
        if abs(high_m - low_m - rise_m) > _SLACK_M + _SLACK_SHARE * abs(rise_m):
            problem = (
                f"from {from_m:.10g} to {to_m:.10g} m the heights rise by {rise_m:.2f} m, but the "
                f"gradients by {high_m - low_m:.2f} m; check their signs and units, {LEAVE_OUT}"
            )
            raise table.error(row, column, f"{column.heading}: {problem}")
