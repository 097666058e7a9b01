"""Settles which columns are used. One that could change the line is never just passed over."""

import re
from difflib import get_close_matches

from hil.scenario.formats.sheets.figures import DOWNHILL, UPHILL, figure, is_figure
from hil.scenario.formats.sheets.headings import (
    HEIGHTS,
    PLACES,
    UNITS,
    is_other_geometry,
    understood,
)
from hil.scenario.formats.sheets.labels import (
    CURVES,
    GRADIENTS,
    STATIONS,
    VERTICAL_CURVES,
    way_named,
)
from hil.scenario.formats.sheets.table import LEAVE_OUT, Column, Table
from hil.scenario.formats.sheets.vocabulary import ROLE_OF, SLOPES, SPEEDS, plain, unit_named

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
_AN_END = re.compile(r"length|dist|\b(len|to|end|until)\b|lange|longueur|长|距|终|止")
_A_HEIGHT = re.compile(r"height|elev|altitude|hohe|高程|标高")
_PROSE = (
    r"(remarks?|notes?|comments?|reasons?|cause|description|source|id|no|备注|说明|原因|依据|编号)"
)
_REMARKS = re.compile(rf"^{_PROSE}\b|(\b|(?<![a-z])){_PROSE}\W*$")
_UNNAMED_SHEET = re.compile(r"((sheet|tabelle|feuil|工作表) ?\d*)?")
_AS_LISTED = f"head it as docs/files.md lists, {LEAVE_OUT}"
_SPELT_OUT = [word for word in ROLE_OF if len(word) > 3 and understood(word).key]


def settle_columns(table: Table) -> None:
    _settle_names(table)
    _settle_radius(table)
    for column in table.every(""):
        if not column.heading:
            _refuse_telling_cells(table, column)
            table.columns.remove(column)
            if column.filled:
                table.notice(column, f"column {column.index + 1} has no heading, so it is not used")
        elif not column.heading.startswith("#"):
            _refuse_if_telling(table, column)
    table.leave_out(*table.every(""))
    for column in table.every("permille", "station"):
        if not column.filled:
            table.notice(column, f"the column {column.heading!r} is empty")


def _settle_names(table: Table) -> None:
    for column in table.every(*PLACES):
        others = [each for each in table.every(*PLACES) if any(map(is_figure, each.cells))]
        if column.filled and others and column not in others:
            # A location, or the two ends, given by name beside the chainage.
            if column.kind == "location":
                column.key = "name"
            elif any(each.key == column.key for each in others):
                table.leave_out(column)
    titles = plain(" ".join(table.titles))
    of_stations = STATIONS.search(titles) or _UNNAMED_SHEET.fullmatch(plain(table.grid.name))
    for column in table.every("name"):
        # Beside limits or curves, a name is theirs.
        if of_stations and not table.has_stretches and not table.has("station"):
            column.key = "station"
        else:
            table.leave_out(column)
    # A station may be named in two languages.
    for column in table.every("station")[1:]:
        table.leave_out(column)


def _settle_radius(table: Table) -> None:
    titles = plain(" ".join(table.titles))
    for column in table.every("radius_m"):
        if CURVES.search(plain(column.heading)) and not VERTICAL_CURVES.search(titles):
            continue
        if VERTICAL_CURVES.search(titles) and not CURVES.search(VERTICAL_CURVES.sub("", titles)):
            table.leave_out(column, reason=", since the curves are vertical")
        elif GRADIENTS.search(plain(table.grid.name)) and not CURVES.search(titles):
            problem = "on a sheet of gradients it may be of a vertical or a horizontal curve"
            raise table.heading_error(column, f"{problem}; head it 'Curve radius', {LEAVE_OUT}")


def _refuse_if_telling(table: Table, column: Column) -> None:
    heading = plain(column.heading)
    if not column.filled or is_other_geometry(heading):
        return
    _refuse_telling_cells(table, column)
    if _REMARKS.search(heading) and not re.search(r"‰|km ?/?h|mph", heading):
        return
    if meant := _meant(table, column.heading):
        raise table.heading_error(column, f"unknown column; did you mean {meant!r}?")
    has_figures = any(map(is_figure, column.cells))
    lacks_ends = table.has_stretches and not table.has("to_m", "length_m")
    lacks_slopes = table.has_stretches and not table.has("permille", *HEIGHTS)
    if (
        TELLING.search(heading)
        or (_QUALIFYING.search(heading) and (table.has_profile or has_figures))
        or (has_figures and lacks_ends and (_AN_END.search(heading) or _gives_ends(table, column)))
        or (has_figures and lacks_slopes and _A_HEIGHT.search(heading))
    ):
        problem = "unknown column, which could change the line"
        raise table.heading_error(column, f"{problem}; {_AS_LISTED}")


def _refuse_telling_cells(table: Table, column: Column) -> None:
    def is_telling(cell: str) -> bool:
        unit = found.unit if (found := figure(cell, "permille", ".")) else unit_named(cell)
        is_word = len(cell) > 1 and (way_named(cell) or plain(cell) in UPHILL + DOWNHILL)
        return bool(is_word) or unit in SPEEDS or (unit in SLOPES and unit != "%")

    all_telling = table.has_profile and column.filled and all(map(is_telling, column.filled))
    if example := _lost_sign(table, column) or (column.filled[0] if all_telling else ""):
        problem = f"unknown column, with cells such as {example!r:.30} that could change the line"
        raise table.heading_error(column, f"{problem}; {_AS_LISTED}")


def _lost_sign(table: Table, column: Column) -> str:
    """A cell that calls its row downhill, where the gradient has no sign."""
    slopes = table.first("permille")
    if slopes is None or table.has("sense"):
        return ""
    for cell, slope in zip(column.cells, slopes.cells, strict=True):
        found = figure(slope, "permille", ".") or figure(slope, "permille", ",")
        if plain(cell) in DOWNHILL and found and found.number > 0:
            return cell
    return "+" * (set(column.filled) == {"+"})


def _meant(table: Table, heading: str) -> str:
    """The heading with its first word respelt. Its unit stays, or its figures would change."""
    word, rest = re.split(r"(?=[\s_(\[/]|$)", heading, maxsplit=1)
    for close in get_close_matches(plain(word)[:40], _SPELT_OUT, n=1, cutoff=0.8):
        meant = understood(close + rest)
        if meant.key and not table.has(meant.key):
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


def check_columns(table: Table) -> None:
    """For a table of one direction: leaves one column to each job."""
    if marks := [column for column in table.every("at_m") if column.kind == "mark"]:
        for column in table.every("at_m"):
            if column not in marks:
                table.leave_out(column, reason=", since the stopping point is given")
    _settle_lengths(table)
    seen = set()
    for column in table.every(*UNITS, "sense", "direction", "track"):
        job = (column.key, column.kind * (column.key == "speed_kmh"))
        if job in seen:
            raise table.heading_error(
                column, f"two columns give {column.key}; delete one, {LEAVE_OUT}"
            )
        seen.add(job)
    speeds = table.every("speed_kmh")
    for column in speeds:
        is_local = column.kind and (len(speeds) > 1 or column.kind != "restriction")
        if is_local and not table.has("to_m", "length_m"):
            problem = "the table does not say where each of these limits ends"
            raise table.heading_error(column, f"{problem}; add From and To columns, {LEAVE_OUT}")


def _settle_lengths(table: Table) -> None:
    for column in table.every("length_m"):
        if not table.has_profile or (table.has("to_m") and table.has("radius_m")):
            # A curve's length may be given with or without its transitions.
            table.leave_out(column)
        elif column.kind == "curve" and table.has("speed_kmh", "permille"):
            problem = "it would end the other values of its row too; give the curves a table of"
            raise table.heading_error(column, f"{problem} their own, {LEAVE_OUT}")
        elif not table.has("from_m") and any(each.kind == "centre" for each in table.columns):
            raise table.heading_error(column, "it needs each row's start, not its centre")
