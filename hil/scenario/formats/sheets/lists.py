"""Fills a line's four lists from the tables of a spreadsheet."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from hil.errors import InputError
from hil.scenario.formats.draft import Draft
from hil.scenario.formats.sheets import stretches
from hil.scenario.formats.sheets.changes import check_changes
from hil.scenario.formats.sheets.headings import HEIGHTS, STRETCHES
from hil.scenario.formats.sheets.heights import check_heights, open_heights, rises_of
from hil.scenario.formats.sheets.table import LEAVE_OUT, Column, Table

_Entry = tuple[str, dict[str, Any]]
"""Where it stands in the sheet, and its keys."""


class Lists:
    def __init__(self, draft: Draft, ways: dict[str, str], start_m: float, end_m: float) -> None:
        self.draft = draft
        self._ways = ways
        self._extent = (start_m, end_m)

    def fill(self, key: str, tables: list[Table]) -> None:
        if key == "stations":
            entries = [each for table in _of_stations(tables) for each in self._stations(table)]
        else:
            having = [table for table in tables if table.has(STRETCHES[key])]
            if key == "limits":
                _refuse_station_speeds(having)
            found = {table: list(self._stretches(key, table)) for table in having}
            if key != "limits":
                self._refuse_differing(key, found)
            entries = [entry for each in found.values() for entry in each]
        # Merged cells, and tables for each direction, say the same thing twice.
        for source, values in {tuple(each[1].items()): each for each in entries}.values():
            self.draft.add(key, source, **values)
        if key == "gradients":
            self._heights([table for table in tables if table.has(*HEIGHTS)])

    def _confined(self, table: Table) -> dict[str, str]:
        way = self._ways[table.way]
        return {"direction": way} if way and self.draft.direction == "both" else {}

    def _stations(self, table: Table) -> Iterator[_Entry]:
        (names,), places = table.every("station"), table.first("at_m", "from_m")
        if places and not table.has_profile and (places.kind == "centre" or table.has("to_m")):
            text = f"the front of a train stops at {places.heading!r}. To stop it elsewhere"
            table.notice(places, f"{text}, add a column 'Stopping point' (停车点里程)")
        if table.grid.name and table.has_stretches:
            table.notice(names, "each name here is taken as a station, at its row's chainage")
        for row, name in enumerate(names.cells):
            if name:
                values = {
                    "name": str(name.replace("\n", " ")),
                    "at_m": table.value(row, "at_m", "from_m"),
                    "dwell_s": table.value(row, "dwell_s"),
                    **self._confined(table),
                }
                yield table.source(row), {k: each for k, each in values.items() if each is not None}

    def _stretches(self, key: str, table: Table) -> Iterator[_Entry]:
        check_changes(table)
        for column in table.every(STRETCHES[key]):
            spans = stretches.spans_of(table, column, *self._extent)
            if key == "gradients":
                self._explain_gradients(table, column, spans)
            for row, start_m, end_m in spans:
                if values := self._values(table, column, row):
                    from_m, to_m = sorted((start_m, end_m))
                    yield table.source(row, column), {"from_m": from_m, "to_m": to_m, **values}

    def _values(self, table: Table, column: Column, row: int) -> dict[str, Any]:
        value = column.values[row] or 0.0
        if column.key == "speed_kmh":
            return {"speed_kmh": value, **self._confined(table)}
        if column.key == "permille":
            return {"permille": -value if table.falls and value else value}
        # The signs only tell left from right.
        sizes = {"radius_m": value, "cant_mm": table.value(row, "cant_mm")} if value else {}
        return {key: abs(size) for key, size in sizes.items() if size}

    def _explain_gradients(self, table: Table, column: Column, spans: list[stretches.Span]) -> None:
        if table.falls or self._ways[table.way] == "down":
            towards = "lower" if table.falls else "higher"
            text = f"a positive gradient is taken as uphill towards {towards} chainage"
            table.notice(column, f"{text}, the way that its rows run")
        if table.every(*STRETCHES.values()) == [column]:
            start_m, end_m = self._extent
            ordered = [[start_m] * 2, *sorted(sorted(span[1:]) for span in spans), [end_m] * 2]
            gaps = [(one[1], other[0]) for one, other in pairwise(ordered) if one[1] < other[0]]
            if gaps:
                where = f"from {gaps[0][0]:.10g} to {gaps[0][1]:.10g} m"
                more = f", nor in {len(gaps) - 1} more places" * bool(gaps[1:])
                table.notice(column, f"there is no gradient {where}{more}, so it is level there")

    def _refuse_differing(self, key: str, found: dict[Table, list[_Entry]]) -> None:
        by_way: dict[str, set[Any]] = {}
        for table, entries in found.items():
            if way := self._ways[table.way]:
                by_way.setdefault(way, set()).update(tuple(each.items()) for _, each in entries)
        if len(by_way) > 1 and by_way["up"] != by_way["down"]:
            path = self.draft.path
            raise InputError(
                f"{path}: the {key} differ by direction, so they are of two tracks; pick one, as "
                f"{path.name}#up or #down"
            )

    def _heights(self, tables: list[Table]) -> None:
        given = list(self.draft.lists["gradients"])
        # Heights at the stations alone are the coarser account.
        finest = [table for table in tables if not table.has("station")] or tables
        for table in tables:
            if column := open_heights(table):
                if not given:
                    problem = "it may be the height at a row's start or at its end; give both, as"
                    cure = f"'Start height' and 'End height', {LEAVE_OUT}"
                    raise table.heading_error(column, f"{problem} {cure}")
                table.leave_out(column, reason=", since gradients are given")
            elif given:
                check_heights(table, given)
            elif table in finest:
                table.notice(table.first(*HEIGHTS), "the gradients are worked out from the heights")
                for rise in rises_of(table):
                    values = {"from_m": rise.from_m, "to_m": rise.to_m, "permille": rise.permille}
                    self.draft.add("gradients", table.source(rise.row, rise.column), **values)


def _of_stations(tables: list[Table]) -> list[Table]:
    """Where a workbook lists its stations, a name beside a limit or a gradient is only a label."""
    having = [table for table in tables if table.has("station")]
    lists = [table for table in having if not table.has_stretches]
    if not any(table.grid.name for table in lists):
        return having
    for table in having:
        if table not in lists:
            table.leave_out(
                table.every("station")[0], reason=f", since {lists[0].grid.at()} has stations"
            )
    return lists


def _refuse_station_speeds(tables: list[Table]) -> None:
    if any(not table.has("station") for table in tables):
        for table in tables:
            if table.grid.name and table.has("station") and not stretches.has_ends(table):
                problem = "beside stations it may hold along the platform, or to the next one"
                cure = f"give From and To columns, {LEAVE_OUT}"
                raise table.heading_error(table.every("speed_kmh")[0], f"{problem}; {cure}")
