"""Recognises a table's header, which may have group names above it and units below."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from hil.scenario.formats.sheets.figures import is_figure
from hil.scenario.formats.sheets.grid import Row, Unreadable
from hil.scenario.formats.sheets.headings import PLACES, VALUES, is_other_geometry, understood
from hil.scenario.formats.sheets.labels import way_named
from hil.scenario.formats.sheets.vocabulary import ROLE_OF, squashed, unit_named, words_of

HEAD_THEM = (
    "Head the columns From, To or Chainage, and Speed, Gradient, Height, Radius or Station, each "
    "with its unit."
)
NO_HEADER = f"no row is a header that names a place and a value. {HEAD_THEM}"

_MAX_ROWS = 3


class Header(NamedTuple):
    number: int
    """Of the row that names most columns."""
    headings: list[str]
    rows: int


def is_header(headings: Sequence[str]) -> bool:
    keys = [key for heading in headings if (key := understood(heading).key)]
    figures = sum(map(is_figure, headings))
    places = sum(key in PLACES for key in keys)
    # Beside a chainage, a location is a name.
    has_names = places > 1 and any(understood(each).kind == "location" for each in headings)
    return (
        places > 0
        and (has_names or any(key in (*VALUES, "name") for key in keys))
        # A row of a table may hold such words as Start and Station, but then beside figures.
        and (any(understood(each).unit for each in headings) or figures < len(keys) / 2)
    )


def header_at(rows: Sequence[Row], index: int) -> Header | None:
    """The header that begins with this row, if one does."""
    stack = [rows[index]]
    if not any(_is_term(cell) for cell in stack[0].cells if not cell.lstrip("-")[:1].isdigit()):
        return None
    for below in rows[index + 1 : index + _MAX_ROWS]:
        if not _has_subheadings(below.cells) or _stands_alone(stack[-1].cells, below.cells):
            break
        stack.append(below)
    while stack:
        headings = _joined([row.cells for row in stack])
        main = max(stack, key=lambda row: _count(row.cells))
        # Names and values that merely stand above a header would spoil its headings.
        if is_header(headings) and (main is stack[0] or _count(headings) >= _count(main.cells)):
            return Header(main.number, headings, len(stack))
        stack.pop()
    return None


def _count(headings: Sequence[str]) -> int:
    return sum(bool(understood(each).key) or is_other_geometry(each) for each in headings)


@lru_cache(maxsize=4096)
def _is_term(cell: str) -> bool:
    return bool(words_of(cell)) or is_other_geometry(cell)


def _has_subheadings(cells: list[str]) -> bool:
    filled = [cell for cell in cells if squashed(cell)]
    return (
        not any(is_figure(cell) or isinstance(cell, Unreadable) for cell in filled)
        and sum(map(_is_term, filled)) >= len(filled) / 2 > 0
    )


def _stands_alone(above: list[str], below: list[str]) -> bool:
    """One of the two rows is a title, or is a setting such as `Direction, Up`."""
    is_setting = any(
        understood(name).key in ("direction", "track") and way_named(value) and name != under
        for name, value, under in zip(above, above[1:], below, strict=False)
    )
    is_unit = unit_named(next(filter(None, below)))
    return is_setting or _is_title(above, below) or (_is_title(below, above) and not is_unit)


def _is_title(cells: list[str], beside: list[str]) -> bool:
    """One text that begins where the table does. Further right it would name some columns."""
    first, first_beside = (next(n for n, cell in enumerate(row) if cell) for row in (cells, beside))
    return len(set(cells) - {""}) == 1 and first <= first_beside


def _joined(rows: list[list[str]]) -> list[str]:
    width = max(map(len, rows))
    *above, headings = ([*cells, *[""] * (width - len(cells))] for cells in rows)
    for cells in reversed(above):
        group = ""
        for index, (cell, below) in enumerate(zip(cells, headings, strict=True)):
            # Saved as CSV, a merged cell has its text in its first column only.
            group = cell or (group if below else "")
            if cell:
                headings[index] = _under(cell, below)
            elif group and _belongs(group, below):
                headings[index] = _under(group, below)
    return headings


def _belongs(group: str, heading: str) -> bool:
    key = understood(heading).key
    if is_other_geometry(group):
        return key not in ("speed_kmh", "permille", "station")
    joined = understood(f"{group} {heading}")
    return bool(joined.key) and key in ("", joined.key, "at_m")


def _under(group: str, heading: str) -> str:
    repeats_its_unit = unit_named(heading) == (understood(group).unit or None)
    if not squashed(heading) or heading == group or repeats_its_unit:
        return group
    names_a_track = {ROLE_OF.get(word) for word in words_of(group)} == {"track"}
    if understood(heading).key and (names_a_track or not _is_term(group)):
        return heading
    return f"{group} {heading}"
