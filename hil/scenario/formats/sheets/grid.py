"""The cells of one sheet as text, from a CSV file or a workbook, and how to point at one."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from hil.errors import InputError
from hil.files.notices import notice

MAX_ROWS = 100_000


class Stored(str):
    """A cell that a workbook holds as a number, so that its point is surely a decimal point."""


class Unreadable(str):
    """A cell that has no usable value. The text says why, should the line need it."""


class Row(NamedTuple):
    number: int
    cells: list[str]

    @property
    def text(self) -> str:
        return " ".join(dict.fromkeys(cell for cell in self.cells if cell))


class Aside(NamedTuple):
    """Text that gives the line no value: a title, a note, a comment or an unused column's cell."""

    row: int | None
    column: int | None
    text: str
    what: str = ""
    speeds_heading: str = ""
    """Of its column, if that holds speeds."""

    @property
    def label(self) -> str:
        under = f" under {self.speeds_heading!r:.60}" * bool(self.speeds_heading)
        return f"{self.what} {self.text!r:.80}{under}".lstrip()


@dataclass(eq=False)
class Grid:
    path: Path
    rows: list[Row]
    """Those that are not empty."""
    name: str = ""
    """Of a workbook's sheet."""
    separator: str = ""
    """Of a CSV file."""
    hidden: bool = False
    quiet: bool = False
    """It is read only for its units, so nothing is said about it."""
    asides: list[Aside] = field(default_factory=list)

    def at(self, row: int | None = None, column: int | None = None) -> str:
        if not self.name:
            return f"line {row}"
        if row is None:
            return f"sheet {self.name!r}"
        cell = f"row {row}" if column is None else f"cell {_letters(column)}{row}"
        return f"sheet {self.name!r}, {cell}"

    def error(self, row: int | None, column: int | None, problem: str) -> InputError:
        return InputError(f"{self.path}: {self.at(row, column)}: {problem}")

    def notice(self, row: int | None, column: int | None, text: str) -> None:
        if not self.quiet:
            notice(f"{self.path}: {self.at(row, column)}: {text}.")


def _letters(index: int) -> str:
    before, last = divmod(index, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)
