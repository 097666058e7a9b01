"""Leaves out the columns that are not understood, unless they could change the line."""

import re
from difflib import get_close_matches

from hil.scenario.formats.sheets.clues import SPEED_WORD
from hil.scenario.formats.sheets.figures import DOWNHILL, UPHILL, figure, is_figure
from hil.scenario.formats.sheets.grid import Aside, Unreadable
from hil.scenario.formats.sheets.headings import (
    HEIGHTS,
    UNITS,
    is_other_geometry,
    understood,
)
from hil.scenario.formats.sheets.labels import (
    way_named,
)
from hil.scenario.formats.sheets.table import LEAVE_OUT, OTHER_SPEEDS, Column, Table
from hil.scenario.formats.sheets.values import SIGNS
from hil.scenario.formats.sheets.vocabulary import ROLE_OF, SLOPES, plain, unit_named

TELLING = re.compile(
    r"speed|limit|veloci|km ?/?h|[mk]ph|gradi|slope|\bgrade|inclin|‰|\b1 ?in\b|radi[ui]|curvature|"
    r"\bcant\b|superelev|equation|chainage break|geschwind|neigung|gefalle|steigung|fehlprofil|"
    r"vitesse|pente|rampe|rayon|pend[ei]|raggio|helling|snelheid|速|坡|半径|曲率|超高|[断长短]链"
)
"""Words that show that a column or a sheet is about the line itself."""
_QUALIFYING = re.compile(
    r"direction|\b(up|down|rise|fall|rising|falling|uphill|downhill|units?|sign|sens)\b|richtung|"
    r"train (type|class)|applies|^curve \(|方向|[上下]行|[正反]向|^单位$|车型"
)
_OF_TRAINS = re.compile(r"train|applies|^units?$|^单位$|车型")
_AN_END = re.compile(r"length|dist|\b(len|to|end|until)\b|lange|longueur|长|距|终|止")
_A_HEIGHT = re.compile(r"height|elev|altitude|hohe|高程|标高")
_PROSE = (
    r"(remarks?|notes?|comments?|reasons?|cause|description|source|id|no|备注|说明|原因|依据|编号)"
)
_REMARKS = re.compile(rf"^{_PROSE}\b|(\b|(?<![a-z])){_PROSE}\W*$")
_UNIT = re.compile(r"[(\[][^()\[\]]{1,5}[)\]]")
_AS_LISTED = f"head it as docs/files.md lists, {LEAVE_OUT}"
_SPELT_OUT = [word for word in ROLE_OF if len(word) > 3 and understood(word).key]


def leave_out_unknown(table: Table) -> None:
    for column in table.every(""):
        if not column.heading:
            _refuse_telling_cells(table, column)
            table.set_aside(column)
            if column.filled:
                table.notice(column, f"column {column.index + 1} has no heading, so it is not used")
        elif not column.heading.startswith("#"):
            _refuse_if_telling(table, column)
    table.leave_out(*table.every(""))


def _refuse_if_telling(table: Table, column: Column) -> None:
    heading = plain(column.heading)
    is_prose = _REMARKS.search(heading) and not re.search(r"‰|km ?/?h|mph", heading)
    if is_prose or not column.filled:
        # It may be a note that stands beside the header.
        table.grid.asides.append(Aside(table.header, column.index, _UNIT.sub("", column.heading)))
    if not column.filled or is_other_geometry(heading):
        return
    _refuse_telling_cells(table, column)
    if is_prose:
        return
    if meant := _meant(table, column):
        raise table.heading_error(column, f"unknown column; did you mean {meant!r}?")
    has_figures = any(map(is_figure, column.cells))
    lacks_ends = table.has_stretches and not table.has("to_m", "length_m")
    lacks_slopes = table.has_stretches and not table.has("permille", *HEIGHTS)
    if _holds_speeds(column):
        column.kind = OTHER_SPEEDS
        if lacks_ends:
            for row in range(1, len(column.cells)):
                column.cells[row] = column.cells[row] or column.cells[row - 1]
    elif not _only_describes(table, column) and (
        TELLING.search(heading)
        or (_QUALIFYING.search(heading) and (table.has_profile or has_figures))
        or (has_figures and lacks_ends and (_AN_END.search(heading) or _gives_ends(table, column)))
        or (has_figures and lacks_slopes and _A_HEIGHT.search(heading))
    ):
        problem = "unknown column, which could change the line"
        raise table.heading_error(column, f"{problem}; {_AS_LISTED}")


def _holds_speeds(column: Column) -> bool:
    """Then each is compared with its row's limit."""
    heading = plain(column.heading)
    return (
        bool(SPEED_WORD.search(heading))
        and not (_AN_END.search(heading) or TELLING.search(SPEED_WORD.sub("", heading)))
        and any(map(_has_digits, column.cells))
        and not any(isinstance(cell, Unreadable) for cell in column.cells)
    )


def _has_digits(cell: str) -> bool:
    return isinstance(cell, Unreadable) or any(map(str.isdigit, cell))


def _only_describes(table: Table, column: Column) -> bool:
    """Words that can neither sign a gradient nor part one list of changes from another."""
    of_speeds = SPEED_WORD.search(plain(column.heading))
    return (
        not any(map(_has_digits, column.cells))
        and bool(of_speeds or table.has("to_m") or len(set(column.filled)) == 1)
        and bool(
            of_speeds or _OF_TRAINS.search(plain(column.heading)) or not _unsigned_slopes(table)
        )
    )


def _refuse_telling_cells(table: Table, column: Column) -> None:
    def is_telling(cell: str) -> bool:
        unit = found.unit if (found := figure(cell, "permille", ".")) else unit_named(cell)
        is_word = len(cell) > 1 and (way_named(cell) or plain(cell) in UPHILL + DOWNHILL)
        return bool(is_word and not is_redundant) or (unit in SLOPES and unit != "%")

    if example := _lost_sign(table, column):
        problem = f"unknown column, with cells such as {example!r:.30} that may sign the gradients"
        cure = "head it 'Rise/Fall' (坡向), or give each fall a minus"
        raise table.heading_error(column, f"{problem}; {cure}")
    is_redundant = table.has("permille") and not any(map(way_named, column.filled))
    if table.has_profile and column.filled and all(map(is_telling, column.filled)):
        problem = f"unknown column, with cells such as {column.filled[0]!r:.30} that could change"
        raise table.heading_error(column, f"{problem} the line; {_AS_LISTED}")


def _slopes(table: Table) -> list[float]:
    """By row, unless something else gives their signs."""
    column = table.first("permille")
    if column is None or table.has("sense") or any(c.kind == "downhill" for c in table.columns):
        return []
    found = (
        figure(cell, "permille", ".") or figure(cell, "permille", ",") for cell in column.cells
    )
    return [each.number if each else 0.0 for each in found]


def _unsigned_slopes(table: Table) -> bool:
    return any(slopes := _slopes(table)) and min(slopes) >= 0


def _lost_sign(table: Table, column: Column) -> str:
    """A cell that calls its row downhill, where the gradient has no sign."""
    # One letter means a fall only among others of its kind.
    all_signs = all(plain(cell) in SIGNS for cell in column.filled)
    for cell, slope in zip(column.cells, _slopes(table), strict=False):
        if slope > 0 and SIGNS.get(plain(cell)) == -1 and (all_signs or len(cell) > 1):
            return cell
    return "+" * (set(column.filled) == {"+"} and _unsigned_slopes(table))


def _meant(table: Table, column: Column) -> str:
    """The heading with its first word respelt. Its unit stays, or its figures would change."""
    word, rest = re.split(r"(?=[\s_(\[/]|$)", column.heading, maxsplit=1)
    for close in get_close_matches(plain(word)[:40], _SPELT_OUT, n=1, cutoff=0.8):
        meant = understood(close + rest)
        fits = meant.key == "station" or (
            meant.key in UNITS and any(map(_has_digits, column.cells))
        )
        # Weight is no misspelling of Height.
        if fits and close[0] == plain(word)[0] and not table.has(meant.key):
            return "permille" if meant.unit == "‰" else close.capitalize() + rest
    return ""


def _gives_ends(table: Table, column: Column) -> bool:
    """Whether each figure is the next row's start, or the distance to it, in m or km."""
    starts = table.first("from_m", "at_m")
    pairs = zip(starts.cells, starts.cells[1:], column.cells, strict=False) if starts else ()
    rows = [[figure(cell, "at_m", ".") for cell in cells] for cells in pairs]
    steps = [(a.number, b.number, own.number) for a, b, own in rows if a and b and own]
    counts = all(own == number for number, (_, _, own) in enumerate(steps, 1))
    return not counts and any(
        all(abs(own * scale - abs(b - a * as_length)) < 1e-3 * scale**0.5 for a, b, own in steps)
        for scale in (1, 1000, 0.001)
        for as_length in (0, 1)
    )
