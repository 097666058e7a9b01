"""Turns the rows of a spreadsheet into a line's limits, gradients, curves and stations."""

from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from hil.errors import InputError
from hil.scenario.formats.draft import Change, Draft
from hil.scenario.formats.sheets.figures import Figures
from hil.scenario.formats.sheets.headings import PLACES
from hil.scenario.formats.sheets.sheet import read_sheet
from hil.scenario.tables.line import Line

_STRETCHES = {"limits": "speed_kmh", "gradients": "permille", "curves": "radius_m"}
_NEEDS = {"cant_mm": "radius_m", "dwell_s": "station"}


class _Record(NamedTuple):
    source: str
    values: dict[str, Any]

    def place(self, *keys: str) -> float:
        return float(next(self.values[key] for key in keys if key in self.values))


class _Table(NamedTuple):
    has_ends: bool
    records: list[_Record]


def sheet_line(path: Path) -> Line:
    tables = _tables(path)
    records = [record for table in tables for record in table.records]
    places = [each.values[key] for each in records for key in PLACES if key in each.values]
    if len(set(places)) < 2:
        raise InputError(f"{path}: the rows should give at least a start and an end of the line.")
    return _draft(path, tables, max(places)).line(min(places), max(places))


def sheet_list(path: Path, key: str, start_m: float, end_m: float) -> list[dict[str, Any]]:
    """One of the four lists, for a track whose extent is known."""
    draft = _draft(path, _tables(path), end_m)
    if not draft.lists[key]:
        column = _STRETCHES.get(key, "station")
        raise InputError(f"{path}: has no {key}; they are the rows that fill a column {column}.")
    draft.lists = {key: draft.lists[key]}
    draft.profile(start_m, end_m)
    return draft.lists[key]


def _tables(path: Path) -> list[_Table]:
    sheet = read_sheet(path)
    figures = Figures(sheet)
    tables = []
    for columns, rows in sheet.tables:
        tables.append(_Table("to_m" in columns, []))
        for line, cells in rows:
            values = {
                key: cell if key == "station" else figures.value(line, columns[key], cell)
                for key, cell in cells.items()
            }
            tables[-1].records.append(_Record(f"line {line}", values))
    return tables


def _draft(path: Path, tables: list[_Table], end_m: float) -> Draft:
    draft = Draft(path)
    for has_ends, records in tables:
        for record in records:
            _check_complete(draft, record, has_ends)
            if "station" in record.values:
                at_m, dwell = record.place("at_m", "from_m"), _picked(record, "dwell_s")
                draft.add(
                    "stations", record.source, name=record.values["station"], at_m=at_m, **dwell
                )
        if not has_ends:
            _check_curves_end(draft, records)
        for key, column in _STRETCHES.items():
            filled = [record for record in records if column in record.values]
            changes = [_change(record, column) for record in filled]
            if not has_ends:
                draft.add_changes(key, changes, end_m)
                continue
            for record, (source, from_m, values) in zip(filled, changes, strict=True):
                if values:
                    draft.add(key, source, from_m=from_m, to_m=record.values["to_m"], **values)
    return draft


def _picked(record: _Record, key: str) -> dict[str, Any]:
    return {key: record.values[key]} if key in record.values else {}


def _change(record: _Record, column: str) -> Change:
    values = _picked(record, column)
    if column == "radius_m":
        # The signs only tell left from right.
        sizes = values | _picked(record, "cant_mm") if values[column] else {}
        values = {key: abs(size) for key, size in sizes.items() if size}
    return Change(record.source, record.place("from_m", "at_m"), values)


def _check_complete(draft: Draft, record: _Record, has_ends: bool) -> None:
    values = record.values
    if values.keys().isdisjoint(("from_m", "at_m")):
        raise draft.error(record.source, "has no chainage to start at; fill it in")
    if has_ends and "to_m" not in values and not values.keys().isdisjoint(_STRETCHES.values()):
        raise draft.error(record.source, "has no chainage to end at; fill it in")
    for key, needed in _NEEDS.items():
        if values.get(key) and needed not in values:
            raise draft.error(record.source, f"has {key} but no {needed}; fill it in")


def _check_curves_end(draft: Draft, records: list[_Record]) -> None:
    """An empty radius could mean straight, or that the curve goes on."""
    for record, following in pairwise(records[:-1]):
        if record.values.get("radius_m") and "radius_m" not in following.values:
            problem = f"it is ambiguous whether the curve of {record.source} goes on here"
            raise draft.error(following.source, f"{problem}; repeat its radius, or write 0")
