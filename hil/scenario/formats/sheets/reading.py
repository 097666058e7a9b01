"""The values and units that were read, as the text of one sheet bears on them."""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Sequence

from hil.scenario.formats.sheets.figures import IMPERIAL, POSTED
from hil.scenario.formats.sheets.grid import Grid
from hil.scenario.formats.sheets.table import Table
from hil.scenario.formats.sheets.vocabulary import MILES_CHAINS

_MILES = ("miles", "chains", "yd")
_PARTS = {POSTED: ("km", "m"), IMPERIAL: _MILES, MILES_CHAINS: _MILES}


class Reading:
    def __init__(self, tables: Sequence[Table], grid: Grid) -> None:
        self._tables = tables
        self._own = [table for table in tables if table.grid is grid]
        self.limits = _by_row(self._own, "speed_kmh")
        self.slopes = _by_row(self._own, "permille")
        self._slope_rows = sorted(self.slopes)
        self.highest_kmh = max(_values(tables, "speed_kmh"), default=math.inf)
        slopes = _values(self._having("permille"), "permille")
        self.has_slopes, self.has_falls = any(slopes), any(slope < 0 for slope in slopes)

    def units(self, row: int | None, *keys: str) -> set[str]:
        """Of the table among whose rows this one stands, or else of all."""
        tables = self._having(*keys)
        around = [t for t in tables if t in self._own and t.header < (row or 0) <= t.numbers[-1]]
        columns = [column for table in around or tables for column in table.every(*keys)]
        units = {unit for column in columns for unit in column.units}
        return {part for unit in units for part in _PARTS.get(unit, [unit])}

    def slopes_under(self, row: int) -> list[float]:
        """Of the next row, if this one is a subheading among the gradients."""
        index = bisect(self._slope_rows, row)
        return self.slopes[self._slope_rows[index]] if 0 < index < len(self.slopes) else []

    def _having(self, *keys: str) -> list[Table]:
        """A sheet that has no such column speaks of the other sheets."""
        own = [table for table in self._own if table.has(*keys)]
        return own or [table for table in self._tables if table.has(*keys)]


def _values(tables: Sequence[Table], key: str) -> list[float]:
    columns = [column for table in tables for column in table.every(key)]
    return [value for column in columns for value in column.values if value is not None]


def _by_row(tables: Sequence[Table], key: str) -> dict[int, list[float]]:
    """By the row of the sheet, each table's lowest value there."""
    found = defaultdict(list)
    for table in tables:
        for row, number in enumerate(table.numbers):
            values = [column.values[row] for column in table.every(key)]
            if given := [value for value in values if value is not None]:
                found[number].append(min(given))
    return dict(found)
