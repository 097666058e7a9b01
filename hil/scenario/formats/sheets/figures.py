"""Reads the numbers of a sheet, with a decimal point or a decimal comma, and with their units."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from hil.files.chainage import imperial_m, posted_m
from hil.scenario.formats.sheets.grid import Grid, Stored
from hil.scenario.formats.sheets.vocabulary import ONE_IN, plain, unit_named

POSTED, IMPERIAL = "km+m", "miles and chains"
"""The units of chainages that are written in two parts. Their number is in metres."""

UPHILL = ("r", "rise", "rising", "uphill", "上坡", "上", "steigung", "rampe")
DOWNHILL = ("f", "fall", "falling", "downhill", "下坡", "下", "gefalle", "pente")
LEVEL = ("l", "level", "flat", "∞", "平坡", "平", "eben", "palier")
_STRAIGHT = ("straight", "∞", "直线", "gerade", "alignement")

_NUMBER = re.compile(r"([-+]?[\d.,][\d.,' ]*(?:[eE][-+]?\d+)?)(.*)", re.DOTALL)
_RATIO = re.compile(r"([-+]?) ?1 ?(?:in|:|/) ?(?=[-+]?\d)", re.IGNORECASE)
_SENSE = re.compile(rf"(?<=[\d‰%]) ?\(?({'|'.join(map(re.escape, UPHILL + DOWNHILL))})\)?$")
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


class Figure(NamedTuple):
    number: float
    unit: str = ""
    """If the cell itself gives one."""


def is_figure(cell: str) -> bool:
    if not re.search(r"\d", cell):
        return False
    return any(figure(cell, key, mark) for key in ("at_m", "permille") for mark in ".,")


def figure(cell: str, key: str, mark: str) -> Figure | None:
    """A straight has a radius of 0, and level track a gradient of 0 in any unit."""
    if cell.isascii() and cell.isdigit() and len(cell) < 20:
        return Figure(float(cell))
    if key.endswith("_m") and (metres := posted_m(cell)) is not None:
        return Figure(metres, POSTED)
    if key.endswith("_m") and (metres := imperial_m(cell)) is not None:
        return Figure(metres, IMPERIAL)
    if not cell[:1].isdigit() and plain(cell) in {"radius_m": _STRAIGHT, "permille": LEVEL}.get(
        key, ()
    ):
        return Figure(0.0)
    sign, digits, unit = _parts(cell, key == "permille")
    number = _read(digits, "." if isinstance(cell, Stored) else mark)
    if number is None or (sign and number < 0):
        return None
    return Figure(number * (sign or 1), unit)


def decimal_mark(grid: Grid, cells: Iterable[tuple[int, int, str]]) -> str:
    """The first number that can be read only one way settles it. Cells come with their places."""
    doubtful = None
    for row, column, cell in cells:
        digits = "" if isinstance(cell, Stored) else _parts(cell, True)[1]
        point, comma = _read(digits, "."), _read(digits, ",")
        if (point is None) != (comma is None):
            return "," if point is None else "."
        # Where commas separate the cells, 1.234 does not come from a decimal-comma country.
        if point != comma and (grid.separator != "," or "," in digits):
            doubtful = doubtful or (row, column, digits)
    if doubtful:
        row, column, digits = doubtful
        whole, decimals = re.split("[.,]", digits)
        problem = f"{digits!r} is ambiguous, since its mark may group thousands or begin decimals"
        raise grid.error(row, column, f"{problem}. Write {whole}{decimals} or {digits}0.")
    return "."


def _parts(cell: str, is_slope: bool) -> tuple[int, str, str]:
    """The sign if it stands apart from the digits, the digits, and the unit."""
    text = re.sub("[−–]", "-", unicodedata.normalize("NFKC", cell)).replace("\u2019", "'")
    sign, unit = 0, ""
    if is_slope and (sense := _SENSE.search(text.casefold().replace("ä", "a"))):
        sign, text = 1 if sense[1] in UPHILL else -1, text[: sense.start()]
    if is_slope and (ratio := _RATIO.match(text)):
        if ratio[1] == "-" and sign > 0:
            return 0, "", ""
        sign, unit, text = -1 if ratio[1] == "-" else sign, ONE_IN, text[ratio.end() :]
    found = _NUMBER.fullmatch(text)
    if found is None or "-" in found[2] or (found[2] and (unit or not unit_named(found[2]))):
        return 0, "", ""
    return sign, found[1].strip(), unit or unit_named(found[2])


def _read(digits: str, mark: str) -> float | None:
    if not _FORMS[mark].fullmatch(digits):
        return None
    try:
        number = float(re.sub(rf"[^-+\deE{mark}]", "", digits).replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
