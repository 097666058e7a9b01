"""A workbook's sheets that give no table. None may hide a part of the line."""

import re

from hil.scenario.formats.sheets.clues import SPEED_WORD
from hil.scenario.formats.sheets.figures import is_figure
from hil.scenario.formats.sheets.grid import Aside, Grid
from hil.scenario.formats.sheets.header import NO_HEADER
from hil.scenario.formats.sheets.headings import is_other_geometry
from hil.scenario.formats.sheets.labels import CURVES, STATIONS, VERTICAL_CURVES
from hil.scenario.formats.sheets.unknown_columns import TELLING
from hil.scenario.formats.sheets.vocabulary import plain

_OTHER_THINGS = re.compile(
    r"\b(signal|balise|beacon|switch|turnout|axle counter|circuit|bridge|tunnel|crossing|structure|"
    r"timetable|stock|vehicle|revision|history|note|read ?me|cover|weiche)(e?s|e|n)?\b|^points|"
    r"信号机|应答器|信标|道岔|计轴|轨道电路|"
    r"桥[梁涵隧]|隧道|涵洞|道口|时刻|车辆(?!段)|修订|版本|说明|封面"
)
_CHAINAGE = re.compile(r"\d\+\d{3}")


def is_of_other_things(grid: Grid) -> bool:
    """Then its names are not stations, whatever the headings."""
    name = plain(grid.name)
    return bool(
        _OTHER_THINGS.search(name) and not (TELLING.search(name) or SPEED_WORD.search(name))
    )


def pass_over(grid: Grid) -> None:
    headings: dict[int, tuple[int, str]] = {}
    for number, cells in grid.rows:
        for index, cell in enumerate(cells):
            if index in headings and is_figure(cell):
                row, heading = headings[index]
                cure = "put 'limits' in the sheet's name to have them read, or hide the sheet"
                problem = f"{heading!r:.60}: these may be limits of the line; {cure}"
                raise grid.error(row, index, problem)
            if SPEED_WORD.search(plain(cell)) and not is_other_geometry(cell):
                headings[index] = number, cell
    _set_aside(grid, "it is not about limits, gradients, curves or stations, so is not used")


def explain_unread(grid: Grid, picked: bool) -> None:
    """Whatever its language, a row of figures may be a stretch of the line."""
    name = plain(grid.name)
    named = picked or any(each.search(name) for each in (TELLING, SPEED_WORD, STATIONS, CURVES))
    for number, cells in [] if VERTICAL_CURVES.search(name) else grid.rows:
        figures = [cell for cell in set(cells) if is_figure(cell) or _CHAINAGE.search(cell)]
        if len(figures) >= (1 if named else 2):
            problem = f"its figures could change the line, but {NO_HEADER}"
            raise grid.error(number, None, f"{problem} If none of them applies, hide the sheet.")
    _set_aside(grid, "it has no header that is understood, so it is not used")


def _set_aside(grid: Grid, reason: str) -> None:
    grid.asides += [Aside(row.number, None, row.text) for row in grid.rows]
    grid.notice(None, None, reason)
