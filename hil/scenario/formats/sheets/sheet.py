"""Finds the tables in a CSV file, and their rows, however the spreadsheet saved them."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from hil.errors import InputError
from hil.files.chainage import posted_m
from hil.files.notices import notice
from hil.files.text import read_text
from hil.scenario.formats.sheets.headings import MEANINGS, Column, columns_of, resembled, squashed

MAX_ROWS = 100_000
_MAX_TITLE_ROWS = 100
_SEPARATORS = ",;\t"
# A spreadsheet's errors, such as #REF! and #N/A, are not comments.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/A$)")
_BLANKS = ("", "-", "–", "—")


class Row(NamedTuple):
    line: int
    cells: dict[str, str]
    """By the key of the column, and only those that are filled."""


class SheetTable(NamedTuple):
    columns: dict[str, Column]
    rows: list[Row]


class Sheet(NamedTuple):
    path: Path
    separator: str
    tables: list[SheetTable]


class _Line(NamedTuple):
    number: int
    cells: list[str]


def read_sheet(path: Path) -> Sheet:
    text = read_text(path)
    separator = _separator(path, text)
    blocks: list[list[_Line]] = []
    for line in _lines(path, text, separator):
        if columns_of(line.cells):
            while blocks and _is_title(blocks[-1][-1]):
                blocks[-1].pop()
            blocks.append([line])
        elif blocks:
            blocks[-1].append(line)
        elif sum(map(_is_figure, line.cells)) > max(1, sum(map(bool, line.cells)) / 2):
            raise InputError(
                f"{path}: line {line.number}: figures stand above the first header that is "
                "understood; head their columns as from_m, to_m, speed_kmh and so on"
            )
    return Sheet(path, separator, [_table(path, header, body) for header, *body in blocks])


def _separator(path: Path, text: str) -> str:
    for separator in _SEPARATORS:
        top = islice(_lines(path, text, separator), _MAX_TITLE_ROWS)
        if any(columns_of(line.cells) for line in top):
            return separator
    raise InputError(
        f"{path}: no row is a header that names a place and a value. Head the columns from_m, to_m "
        "or at_m, and speed_kmh, permille, radius_m or station."
    )


def _lines(path: Path, text: str, separator: str) -> Iterator[_Line]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if number > MAX_ROWS:
                raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} lines.")
            if _swallows_rows(cells, separator):
                raise InputError(f"{path}: line {number}: a quotation mark is not closed.")
            if any(cells) and not _is_comment(cells):
                yield _Line(number, cells)
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: line {number}: not valid CSV: {error}.") from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    return any(re.search(rf"\n[Kk\d.+ ]*{separator} ?[Kk\d{separator}]", cell) for cell in cells)


def _is_comment(cells: list[str]) -> bool:
    """A column may be headed #, and a station called #2 Depot."""
    return bool(_COMMENT.match(cells[0])) and not (columns_of(cells) or any(map(_is_figure, cells)))


def _is_title(line: _Line) -> bool:
    filled = [cell for cell in line.cells if cell]
    return len(filled) == 1 and not _is_figure(filled[0])


def _is_figure(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.,]+", cell)) or posted_m(cell) is not None


def _table(path: Path, header: _Line, body: list[_Line]) -> SheetTable:
    columns = columns_of(header.cells)
    _check_headings(f"{path}: line {header.number}", header.cells, columns)
    if body and (units := _units(columns, body[0].cells)):
        columns |= {n: columns[n]._replace(unit=unit) for n, unit in units.items()}
        body = body[1:]
    rows = []
    for number, cells in body:
        if len(cells) > len(header.cells):
            raise InputError(
                f"{path}: line {number}: has more cells than the header. If numbers have decimal "
                "commas, separate the cells with semicolons"
            )
        for index, cell in enumerate(cells):
            if cell and not header.cells[index]:
                notice(
                    f"{path}: line {header.number}: column {index + 1} has no heading, "
                    "so it is not used."
                )
        filled = {n: cell for n, cell in enumerate(cells) if n in columns and cell not in _BLANKS}
        if filled:
            rows.append(Row(number, {columns[n].key: cell for n, cell in filled.items()}))
    return SheetTable({column.key: column for column in columns.values()}, rows)


def _units(columns: dict[int, Column], cells: list[str]) -> dict[int, str]:
    """The units that a row gives, if it gives nothing else and agrees with the headings."""
    units = {n: squashed(cell) for n, cell in enumerate(cells) if n in columns and squashed(cell)}
    fit = all(
        unit in MEANINGS[columns[n].key].units and columns[n].unit in ("", unit)
        for n, unit in units.items()
    )
    return units if fit else {}


def _check_headings(where: str, headings: list[str], columns: dict[int, Column]) -> None:
    keys = [column.key for column in columns.values()]
    for index, heading in enumerate(headings):
        if index in columns and keys.count(columns[index].key) > 1:
            problem = f"two columns give {columns[index].key}; keep one, or put each table below"
            raise InputError(f"{where}: {heading!r}: {problem} the last")
        if heading and index not in columns:
            if (key := resembled(heading)) and key not in keys:
                raise InputError(f"{where}: {heading!r:.60}: unknown column; did you mean {key!r}?")
            notice(f"{where}: the column {heading!r:.60} is not used.")
