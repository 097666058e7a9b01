"""Reads the numbers of a sheet, with a decimal point or a decimal comma, and with their units."""

import math
import re
import unicodedata
from collections.abc import Iterator

from hil.errors import InputError
from hil.files.chainage import posted_m
from hil.scenario.formats.sheets.headings import MEANINGS, PLACES, Column, squashed
from hil.scenario.formats.sheets.sheet import Sheet

_STRAIGHT = ("straight", "∞")
_NUMBER = re.compile(r"([-+]?[\d.,][\d.,' ]*(?:[eE][-+]?\d+)?)(.*)", re.DOTALL)
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


class Figures:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._mark = self._decimal_mark()

    def value(self, line: int, column: Column, cell: str) -> float:
        """In the unit of the column's key. A straight has a radius of 0."""
        if column.key in PLACES and (metres := posted_m(cell)) is not None:
            return metres
        if column.key == "radius_m" and cell.casefold() in _STRAIGHT:
            return 0.0
        where = f"{self._sheet.path}: line {line}: {column.heading}"
        meaning = MEANINGS[column.key]
        digits, typed_unit = _split(cell)
        number = _read(digits, self._mark)
        if number is None or (typed_unit and typed_unit not in meaning.units):
            raise InputError(
                f"{where}: should be a number such as 12{self._mark}5, not {cell!r:.60}"
            )
        unit = column.unit or typed_unit or meaning.usual_unit
        if not unit:
            raise InputError(
                f"{where}: the unit is ambiguous; name it in the heading, as "
                f"'{column.heading} ({next(iter(meaning.units))})'"
            )
        if meaning.units[typed_unit or unit] != meaning.units[unit]:
            raise InputError(f"{where}: {cell!r} is not in the heading's unit, {unit}; convert it")
        return round(number * meaning.units[unit], 6)

    def _decimal_mark(self) -> str:
        """The first number that can be read only one way settles it for the file."""
        doubtful = None
        for line, digits in self._all_digits():
            point, comma = _read(digits, "."), _read(digits, ",")
            if (point is None) != (comma is None):
                return "," if point is None else "."
            # Where commas separate the cells, 1.234 does not come from a decimal-comma country.
            if point != comma and (self._sheet.separator != "," or "," in digits):
                doubtful = doubtful or (line, digits)
        if doubtful:
            line, digits = doubtful
            whole, decimals = re.split("[.,]", digits)
            raise InputError(
                f"{self._sheet.path}: line {line}: {digits!r} is ambiguous, since its mark may "
                f"group thousands or begin decimals. Write {whole}{decimals} or {digits}0."
            )
        return "."

    def _all_digits(self) -> Iterator[tuple[int, str]]:
        for table in self._sheet.tables:
            for line, cells in table.rows:
                for key, cell in cells.items():
                    if key != "station":
                        yield line, _split(cell)[0]


def _split(cell: str) -> tuple[str, str]:
    plain = re.sub("[−–]", "-", unicodedata.normalize("NFKC", cell)).replace("\u2019", "'")
    found = _NUMBER.fullmatch(plain)
    if found is None or "-" in found[2]:
        return "", ""
    return found[1].strip(), squashed(found[2])


def _read(digits: str, mark: str) -> float | None:
    if not _FORMS[mark].fullmatch(digits):
        return None
    try:
        number = float(re.sub(rf"[^-+\deE{mark}]", "", digits).replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
