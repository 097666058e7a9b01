"""All the tables of a CSV file or a workbook that a name such as `line.xlsx#up` picks."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from hil.errors import InputError
from hil.files.references import WORKBOOK_SUFFIXES
from hil.scenario.formats.sheets import shapes, unread_sheets
from hil.scenario.formats.sheets.columns import check_columns, settle_columns
from hil.scenario.formats.sheets.csv_grid import read_csv
from hil.scenario.formats.sheets.finding import tables_in
from hil.scenario.formats.sheets.grid import Grid
from hil.scenario.formats.sheets.header import HEAD_THEM
from hil.scenario.formats.sheets.headings import PLACES, VALUES
from hil.scenario.formats.sheets.labels import BOTH, way_named
from hil.scenario.formats.sheets.table import Table
from hil.scenario.formats.sheets.tracks import of_one_track, settle_tracks
from hil.scenario.formats.sheets.units import convert_all
from hil.scenario.formats.sheets.values import read_figures

UP_FALLS = "up=decreasing"


class Book(NamedTuple):
    path: Path
    grids: list[Grid]
    """The sheets that are neither hidden nor left out by the name."""
    tables: list[Table]
    way: str
    """The direction that was picked, if one was."""
    up_falls: bool
    """The user has said that this railway's up is towards lower chainage."""


def read_book(path: Path, pick: str) -> Book:
    grids = _grids(path)
    sheets = {grid.name.strip().casefold(): grid for grid in grids if grid.name}
    words = [pick] if pick.casefold() in sheets else [word.strip() for word in pick.split("#")]
    ways = [way_named(word) for word in words if way_named(word) not in ("", BOTH)]
    names = [word for word in words if word not in ("", UP_FALLS) and way_named(word) not in ways]
    picked = [sheets[name.casefold()] for name in names if name.casefold() in sheets]
    read = picked or [grid for grid in grids if not grid.hidden]
    tables, others = [], []
    for grid in grids:
        if grid in read:
            tables += _tables(grid, grid in picked)
        elif not grid.hidden:
            grid.quiet = True
            with suppress(InputError):
                others += _tables(grid, False)
        elif grid.rows and not picked:
            grid.notice(None, None, "it is hidden, so it is not read")
    tracks = [name for name in names if name.casefold() not in sheets]
    tables = of_one_track(path, tables, tracks, [grid.name for grid in sheets.values()])
    if not tables and grids[0].name:
        raise InputError(
            f"{path}: no sheet has rows under a header that is understood. {HEAD_THEM}"
        )
    convert_all(tables, others)
    return Book(path, read, tables, ways[0] if ways else "", UP_FALLS in words)


def _grids(path: Path) -> list[Grid]:
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return [read_csv(path)]
    # openpyxl is slow to import.
    from hil.scenario.formats.sheets.workbook import read_workbook

    return read_workbook(path)


def _tables(grid: Grid, picked: bool) -> list[Table]:
    if unread_sheets.is_of_other_things(grid) and not picked:
        unread_sheets.pass_over(grid)
        return []
    found = tables_in(grid)
    if not found and grid.rows and grid.name:
        unread_sheets.explain_unread(grid, picked)
    tables = [part for table in found for part in _plain_tables(table)]
    read_figures(tables)
    return tables


def _plain_tables(found: Table) -> Iterator[Table]:
    if not found.numbers:
        found.notice(None, "no rows follow this header")
        return
    shapes.join_and_split_cells(found)
    for table in shapes.side_by_side(found):
        shapes.classify_labels(table)
        settle_columns(table)
        used = [column.cells for column in table.every(*PLACES, *VALUES, "cant_mm", "dwell_s")]
        rows = [row for row, cells in enumerate(zip(*used, strict=True)) if any(cells)]
        if rows and table.has(*VALUES):
            filled = table.part(table.columns, rows)
            settle_tracks(filled)
            for part in shapes.by_direction(filled):
                check_columns(part)
                yield part
