"""All the tables of a CSV file or a workbook that a name such as `line.xlsx#up` picks."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from hil.errors import InputError, did_you_mean
from hil.files.references import WORKBOOK_SUFFIXES
from hil.scenario.formats.sheets import shapes
from hil.scenario.formats.sheets.columns import TELLING, check_columns, settle_columns
from hil.scenario.formats.sheets.csv_grid import read_csv
from hil.scenario.formats.sheets.figures import is_figure
from hil.scenario.formats.sheets.finding import tables_in
from hil.scenario.formats.sheets.grid import Grid
from hil.scenario.formats.sheets.header import HEAD_THEM, NO_HEADER
from hil.scenario.formats.sheets.headings import PLACES, VALUES
from hil.scenario.formats.sheets.labels import BOTH, CURVES, STATIONS, VERTICAL_CURVES, way_named
from hil.scenario.formats.sheets.table import Table
from hil.scenario.formats.sheets.units import convert_all
from hil.scenario.formats.sheets.values import read_figures
from hil.scenario.formats.sheets.vocabulary import plain

UP_FALLS = "up=decreasing"

_OTHER_THINGS = re.compile(
    r"\b(signal|balise|beacon|switch|turnout|axle counter|circuit|bridge|tunnel|crossing|structure|"
    r"timetable|stock|vehicle|revision|history|note|read ?me|cover|weiche)(e?s|e|n)?\b|^points|"
    r"信号机|应答器|信标|道岔|计轴|轨道电路|"
    r"桥[梁涵隧]|隧道|涵洞|道口|时刻|车辆(?!段)|修订|版本|说明|封面"
)
_POSITIVE_DOWNHILL = re.compile(
    r"下坡(为|取)?(正|\W?\+)|上坡(为|取)?负|正(值|数|号)?(为|表示|是)下坡|负(值|数|号)?(为|表示|是)上坡|"
    r"(positive|\+(ve)?)( \w+){0,2} ?=? ?(downhill|falling|fall\b)|"
    r"(downhill|falling)( is| =)? positive"
)


class Book(NamedTuple):
    path: Path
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
    tables, others = [], []
    for grid in grids:
        if grid in picked or not (picked or grid.hidden):
            tables += _tables(grid, grid in picked)
        elif not grid.hidden:
            grid.quiet = True
            with suppress(InputError):
                others += _tables(grid, False)
        elif grid.rows and not picked:
            grid.notice(None, None, "it is hidden, so it is not read")
    tracks = [name for name in names if name.casefold() not in sheets]
    tables = _of_one_track(path, tables, tracks, [grid.name for grid in sheets.values()])
    if not tables and grids[0].name:
        raise InputError(
            f"{path}: no sheet has rows under a header that is understood. {HEAD_THEM}"
        )
    convert_all(tables, others)
    return Book(path, tables, ways[0] if ways else "", UP_FALLS in words)


def _grids(path: Path) -> list[Grid]:
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return [read_csv(path)]
    # openpyxl is slow to import.
    from hil.scenario.formats.sheets.workbook import read_workbook

    return read_workbook(path)


def _tables(grid: Grid, picked: bool) -> list[Table]:
    name = plain(grid.name)
    is_of_the_line = picked or TELLING.search(name) or STATIONS.search(name) or CURVES.search(name)
    if _OTHER_THINGS.search(name) and not (picked or TELLING.search(name)):
        _pass_over(grid)
        return []
    found = tables_in(grid)
    if not found and grid.rows and grid.name:
        _explain_unread(grid, bool(is_of_the_line and not VERTICAL_CURVES.search(name)))
    tables = [part for table in found for part in _plain_tables(table)]
    read_figures(tables)
    return tables


def _pass_over(grid: Grid) -> None:
    """Its names are not stations, whatever the headings. But it must not hide a speed limit."""
    found = []
    with suppress(InputError):
        found = tables_in(replace(grid, quiet=True))
    for table in found:
        if (speeds := table.first("speed_kmh")) and speeds.filled:
            cure = "put 'limits' in the sheet's name to have them read, or hide the sheet"
            raise table.heading_error(speeds, f"these may be limits of the line; {cure}")
    grid.notice(None, None, "it is not about limits, gradients, curves or stations, so is not used")


def _explain_unread(grid: Grid, is_of_the_line: bool) -> None:
    counts = {number: sum(map(is_figure, set(cells))) for number, cells in grid.rows}
    is_telling = any(TELLING.search(plain(cell)) for _, cells in grid.rows for cell in cells)
    is_telling = is_telling and not VERTICAL_CURVES.search(plain(grid.name))
    least = 1 if is_of_the_line else 2 if is_telling else 0
    if least and (first := next((row for row, count in counts.items() if count >= least), None)):
        problem = f"its figures could change the line, but {NO_HEADER}"
        raise grid.error(first, None, f"{problem} To leave the sheet out, hide it.")
    grid.notice(None, None, "it has no header that is understood, so it is not used")


def _plain_tables(found: Table) -> Iterator[Table]:
    for text in found.titles + found.remarks:
        if (slopes := found.first("permille")) and _POSITIVE_DOWNHILL.search(plain(text)):
            problem = f"{text!r:.80} makes downhill positive, and here uphill is"
            raise found.heading_error(
                slopes, f"{problem}; reverse every sign, and delete that text"
            )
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
            for part in shapes.by_direction(table.part(table.columns, rows)):
                check_columns(part)
                yield part


def _of_one_track(
    path: Path, tables: list[Table], picked: Sequence[str], sheets: list[str]
) -> list[Table]:
    tracks = {table.track.casefold(): table for table in tables if table.track}
    for name in picked:
        if name.casefold() not in tracks:
            known = [*sheets, *(table.track for table in tracks.values()), "up", "down"]
            problem = f"there is no sheet, direction or track {name!r}"
            raise InputError(f"{path}: {problem}; {did_you_mean(name, known)}")
    if not picked and len(tracks) > 1:
        first, second, *_ = tracks.values()
        problem = f"is of the track {second.track!r}, and others are of {first.track!r}"
        raise second.error(0, None, f"{problem}; pick one, as {path.name}#{first.track}")
    kept = {"", *(name.casefold() for name in picked or tracks)}
    return [table for table in tables if table.track.casefold() in kept]
