"""Settles which columns are used. Each has one job."""

import re

from hil.scenario.formats.sheets.figures import figure, is_figure
from hil.scenario.formats.sheets.headings import (
    PLACES,
    UNITS,
    VALUES,
)
from hil.scenario.formats.sheets.labels import (
    CURVES,
    GRADIENTS,
    STATIONS,
    VERTICAL_CURVES,
)
from hil.scenario.formats.sheets.table import LEAVE_OUT, Table
from hil.scenario.formats.sheets.unknown_columns import leave_out_unknown
from hil.scenario.formats.sheets.vocabulary import ROLE_OF, plain, words_of

_UNNAMED_SHEET = re.compile(r"((sheet|tabelle|feuil|工作表) ?\d*)?")


def settle_columns(table: Table) -> None:
    _settle_words(table)
    _settle_line_speed(table)
    _settle_names(table)
    _settle_radius(table)
    leave_out_unknown(table)
    for column in table.every("permille", "station"):
        if not column.filled:
            table.notice(column, f"the column {column.heading!r} is empty")


def _settle_words(table: Table) -> None:
    """A column such as Restriction may give a reason, and no figure."""
    for column in table.every(*(UNITS.keys() - PLACES)):
        others = [each for each in table.every(*VALUES) if each is not column]
        is_words = all(
            type(cell) is str
            and not re.search(r"\d|^#", cell)
            and not figure(cell, column.key, ".")
            for cell in column.filled
        )
        if others and column.filled and is_words and not column.unit:
            column.key = ""


def _settle_line_speed(table: Table) -> None:
    """Beside the limits, Line speed is only compared with them."""
    speeds = [each for each in table.every("speed_kmh") if not (each.kind or each.way)]
    of_line = [each for each in speeds if "track" in map(ROLE_OF.get, words_of(each.heading))]
    if len(of_line) < len(speeds):
        for column in of_line:
            column.key = ""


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


def check_columns(table: Table) -> None:
    """For a table of one direction: leaves one column to each job."""
    if marks := [column for column in table.every("at_m") if column.kind == "mark"]:
        for column in table.every("at_m"):
            if column not in marks:
                table.leave_out(column, reason=", since the stopping point is given")
    _settle_lengths(table)
    seen = set()
    in_halves = {column.kind for column in table.every("permille")} == {"uphill", "downhill"}
    by_kind = ("speed_kmh", "permille") if in_halves else ("speed_kmh",)
    for column in table.every(*UNITS, "sense", "direction", "track"):
        job = (column.key, column.kind * (column.key in by_kind))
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
