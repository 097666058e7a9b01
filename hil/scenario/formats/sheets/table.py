"""One table of a sheet, column by column."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from hil.errors import InputError
from hil.scenario.formats.sheets.figures import Figure
from hil.scenario.formats.sheets.grid import Aside, Grid, Unreadable
from hil.scenario.formats.sheets.headings import HEIGHTS, STRETCHES

LEAVE_OUT = "or put # before its heading to leave it out"
OTHER_SPEEDS = "other speeds"
"""The kind of an unknown column such as `Freight speed`."""


@dataclass(eq=False)
class Column:
    heading: str
    index: int
    """In the sheet, from 0."""
    cells: list[str]
    key: str = ""
    unit: str = ""
    way: str = ""
    kind: str = ""
    figures: list[Figure | None] = field(default_factory=list)
    values: list[float | None] = field(default_factory=list)
    """In the unit of its key."""
    units: set[str] = field(default_factory=set)
    """In which its figures were read."""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(eq=False)
class Table:
    grid: Grid
    header: int
    numbers: list[int]
    """Of its rows, in the sheet."""
    columns: list[Column]
    titles: list[str]
    """The sheet's name, and the rows of text above the table."""
    footnotes: list[str]
    way: str = ""
    """The only direction for which it holds, in the sheet's own terms."""
    track: str = ""
    falls: bool | None = None
    """Whether its rows run towards lower chainage, if they show it."""

    def every(self, *keys: str) -> list[Column]:
        return [column for column in self.columns if column.key in keys]

    def first(self, *keys: str) -> Column | None:
        """The column with the first of these keys that it has."""
        return next((column for key in keys for column in self.every(key)), None)

    def has(self, *keys: str) -> bool:
        return bool(self.every(*keys))

    @property
    def has_stretches(self) -> bool:
        return self.has(*STRETCHES.values())

    @property
    def has_profile(self) -> bool:
        return self.has_stretches or (self.has(*HEIGHTS) and not self.has("station"))

    def value(self, row: int, *keys: str) -> float | None:
        """In the first of these columns that is filled in that row."""
        values = (column.values[row] for key in keys for column in self.every(key))
        return next((value for value in values if value is not None), None)

    def part(self, columns: Iterable[Column], rows: Sequence[int] | None = None) -> "Table":
        """A copy with only these columns and rows, made before the figures are read."""
        rows = range(len(self.numbers)) if rows is None else rows
        kept = [replace(each, cells=[each.cells[row] for row in rows]) for each in columns]
        return replace(self, numbers=[self.numbers[row] for row in rows], columns=kept)

    def source(self, row: int, column: Column | None = None) -> str:
        return self.grid.at(self.numbers[row], column.index if column else None)

    def error(self, row: int, column: Column | None, problem: str) -> InputError:
        return InputError(f"{self.grid.path}: {self.source(row, column)}: {problem}")

    def heading_error(self, column: Column, problem: str) -> InputError:
        return self.grid.error(self.header, column.index, f"{column.heading!r:.60}: {problem}")

    def notice(self, column: Column | None, text: str) -> None:
        self.grid.notice(self.header, column.index if column else None, text)

    def set_aside(self, column: Column) -> None:
        """Its cells are still held against the line, unless its heading is marked."""
        self.columns = [each for each in self.columns if each is not column]
        if not column.heading.startswith("#"):
            heading = column.heading * (column.kind == OTHER_SPEEDS)
            self.grid.asides += [
                Aside(number, column.index, cell, speeds_heading=heading)
                for number, cell in zip(self.numbers, column.cells, strict=True)
                if cell and not isinstance(cell, Unreadable)
            ]

    def leave_out(self, *columns: Column, reason: str = "") -> None:
        for column in columns:
            self.set_aside(column)
        names = ", ".join(f"{column.heading!r:.60}" for column in columns)
        if len(columns) == 1:
            self.notice(columns[0], f"the column {names} is not used{reason}")
        elif columns:
            self.notice(None, f"the columns {names} are not used{reason}")
