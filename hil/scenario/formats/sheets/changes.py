"""Checks a table that has no ends, in which each value holds until the next."""

from itertools import pairwise

from hil.scenario.formats.sheets.headings import STRETCHES, VALUES
from hil.scenario.formats.sheets.stretches import has_ends, start_of, valued_rows
from hil.scenario.formats.sheets.table import Column, Table
from hil.scenario.formats.sheets.values import AT_A_BREAK


def check_changes(table: Table) -> None:
    """Refuses a list of changes in which it is open where a value holds."""
    last = len(table.numbers) - 1
    valued = valued_rows(table, table.every(*STRETCHES.values()))
    if not table.has("to_m") and last > 1 and valued == list(range(1, last + 1)):
        problem = "only the first row has no value, so each may hold up to its chainage, or from it"
        raise table.error(0, None, f"{problem}; give From and To columns")
    if not has_ends(table):
        _check_steps_back(table)
    if (radii := table.first("radius_m")) and not has_ends(table):
        for row in range(last - 1):
            if radii.values[row] and radii.values[row + 1] is None:
                problem = f"it is ambiguous whether the curve of {table.source(row)} goes on here"
                raise table.error(row + 1, radii, f"{problem}; repeat its radius, or write 0")
        if last >= 0 and len(valued) == last + 1 and all(radii.values):
            text = "each radius holds until the next row, so the line is nowhere straight"
            table.notice(radii, text)


def _check_steps_back(table: Table) -> None:
    """Stations may come in any order, and one column's rows after another's."""
    columns = table.every(*STRETCHES.values())
    begun: set[Column] = set()
    for before, row in pairwise(range(len(table.numbers))):
        begun |= {column for column in columns if column.values[before] is not None}
        before_m, start_m = start_of(table, before), start_of(table, row)
        steps_back = start_m > before_m if table.falls else start_m < before_m
        own = [column for column in begun if column.values[row] is not None]
        if not steps_back or not own or any(column.values[before] is not None for column in own):
            continue
        text = f"the chainage steps back from {before_m:.10g} to {start_m:.10g} m"
        if not any(column.cells[before] for column in table.every(*VALUES)):
            problem = f"{text}. Put the rows in order, unless this is {AT_A_BREAK}"
            raise table.error(row, table.first("from_m", "at_m"), problem)
        table.grid.notice(table.numbers[row], None, f"{text}; this is not taken as a break in it")
