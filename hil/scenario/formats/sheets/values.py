"""Turns the cells of a table into values in the units of a line file."""

import re
from collections import defaultdict
from collections.abc import Sequence

from hil.files.chainage import CHAIN_M, MILE_M
from hil.files.table import MAX_CHAINAGE_M
from hil.scenario.formats.sheets.clues import names_a_break
from hil.scenario.formats.sheets.figures import (
    DOWNHILL,
    IMPERIAL,
    LEVEL,
    POSTED,
    UPHILL,
    Figure,
    decimal_mark,
    figure,
)
from hil.scenario.formats.sheets.grid import Grid, Stored, Unreadable
from hil.scenario.formats.sheets.headings import PLACES, UNITS
from hil.scenario.formats.sheets.table import Column, Table
from hil.scenario.formats.sheets.vocabulary import MILES_CHAINS, ONE_IN, plain

AT_A_BREAK = (
    "a break in chainage, which is not read. Renumber every chainage beyond it, so that they run "
    "on without one"
)
SIGNS = dict.fromkeys((*UPHILL, "up", "u", "s", "+", "↗", "↑"), 1) | dict.fromkeys(LEVEL, 0)
SIGNS |= dict.fromkeys((*DOWNHILL, "down", "d", "g", "↘", "↓"), -1)
"""What a Rise/Fall column may hold. S and G are for Steigung and Gefälle."""


def read_figures(tables: Sequence[Table]) -> None:
    cells: dict[Grid, list[tuple[int, int, str]]] = defaultdict(list)
    for table in tables:
        columns = table.every(*UNITS)
        for row, number in enumerate(table.numbers):
            cells[table.grid] += [(number, each.index, each.cells[row]) for each in columns]
    marks = {grid: decimal_mark(grid, found) for grid, found in cells.items()}
    for table in tables:
        for column in table.columns:
            rows = range(len(column.cells))
            column.figures = [_figure(table, column, row, marks[table.grid]) for row in rows]
        _settle_whole_miles(table)


def _figure(table: Table, column: Column, row: int, mark: str) -> Figure | None:
    cell, units = column.cells[row], UNITS.get(column.key)
    if isinstance(cell, Unreadable):
        raise table.error(row, column, f"{column.heading}: {cell}")
    if not cell or units is None:
        return None
    found = figure(cell, column.key, mark)
    two_parts = (POSTED, IMPERIAL) if column.key in (*PLACES, "length_m") else ()
    stray_ratio = found and found.unit == ONE_IN and column.unit not in ("", ONE_IN)
    if found is None or stray_ratio or found.unit not in ("", *units, *two_parts):
        raise table.error(row, column, f"{column.heading}: {_not_a_number(cell, column, mark)}")
    return found


def _not_a_number(cell: str, column: Column, mark: str) -> str:
    if names_a_break(plain(cell)):
        return f"{cell!r:.60} is {AT_A_BREAK}"
    if column.key == "speed_kmh" and re.fullmatch(r"\D{0,4}\d+( ?/ ?\D{0,4}\d+)+\D*", cell):
        return (
            f"{cell!r:.60} is a differential speed, for several kinds of train or both directions; "
            "keep the one for your trains, or give 'Up speed' and 'Down speed' a column each"
        )
    shown = ", as its number format shows it" * isinstance(cell, Stored)
    return f"should be a number such as 12{mark}5, not {cell!r:.60}{shown}"


def _settle_whole_miles(table: Table) -> None:
    """Among chainages such as 12m 40ch, 13m is miles and not metres."""
    columns = table.every(*PLACES)
    units = {each.unit or column.unit for column in columns for each in column.figures if each}
    if units & {IMPERIAL, MILES_CHAINS}:
        for column in columns:
            column.figures = [
                Figure(each.number * MILE_M, IMPERIAL) if each and each.unit == "m" else each
                for each in column.figures
            ]


def in_unit(number: float, unit: str, key: str) -> float | None:
    """None if there is no such number in that unit."""
    if unit in (POSTED, IMPERIAL) or not number:
        return round(number, 6)
    if unit == ONE_IN:
        return round(1000 / number, 6)
    if unit == MILES_CHAINS:
        miles, chains = int(number), round(number % 1 * 100, 6)
        return round(miles * MILE_M + chains * CHAIN_M, 6) if number > 0 and chains < 80 else None
    return round(number * UNITS[key][unit], 6)


def convert(table: Table, column: Column, assumed: str = "") -> None:
    """`assumed` is the unit of figures that have none, in the heading or in the cell."""
    column.values = []
    for row, found in enumerate(column.figures):
        value = None
        if found:
            column.units |= {found.unit or column.unit or assumed} - {""}
            value = in_unit(found.number, found.unit or column.unit or assumed, column.key)
            if problem := _problem(column, found, value):
                raise table.error(row, column, f"{column.heading}: {column.cells[row]!r} {problem}")
        column.values.append(value)
    if column.key == "permille" and (senses := table.first("sense")):
        column.values = [
            _signed(table, row, senses, each) for row, each in enumerate(column.values)
        ]


def fold_falls(table: Table) -> None:
    """Makes one signed column of a column of falls, and of one of rises beside it."""
    columns = {column.kind: column for column in table.every("permille")}
    falls, rises = columns.get("downhill"), columns.get("uphill")
    if falls is None or (table.has("sense") and rises is None):
        return
    for row, fall in enumerate(falls.values):
        rise = rises.values[row] if rises else None
        if (rise and (fall or rise < 0)) or (fall and fall < 0 and rises is None):
            problem = "it is open whether this row rises or falls; give one column 'Gradient'"
            raise table.error(row, falls, f"{problem} with its unit, and a minus for each fall")
        falls.values[row] = -abs(fall) if fall else fall if rise is None else rise
    table.columns = [column for column in table.columns if column is not rises]
    table.notice(falls, f"each figure under {falls.heading!r} is taken as a fall")


def _problem(column: Column, found: Figure, value: float | None) -> str:
    if column.unit and found.unit not in ("", POSTED, IMPERIAL, column.unit):
        return f"is not in the heading's unit, {column.unit}; convert it"
    if value is None:
        return "should be miles and chains, of which there are 80 to the mile"
    if column.key in PLACES and abs(value) > MAX_CHAINAGE_M:
        return f"is {value / 1000:.10g} km, beyond the limit of {MAX_CHAINAGE_M // 1000:,} km"
    return "should not be negative" if column.key == "length_m" and value < 0 else ""


def _signed(table: Table, row: int, senses: Column, permille: float | None) -> float | None:
    if not permille:
        return permille
    cell = senses.cells[row]
    sign = SIGNS.get(plain(cell), -1 if permille < 0 and not cell else None)
    if sign is None:
        problem = f"should be rise, fall or level, not {cell!r:.60}"
    elif sign == 0 or sign > 0 > permille:
        problem = f"{cell!r} contradicts the gradient of {permille:g} ‰; correct one of them"
    else:
        return sign * abs(permille)
    raise table.error(row, senses, f"{senses.heading}: {problem}")
