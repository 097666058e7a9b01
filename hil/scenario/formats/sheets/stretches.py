"""Finds where each row of a table begins and ends, whichever way its chainage runs."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from hil.files.chainage import CHAIN_M
from hil.scenario.formats.sheets.figures import IMPERIAL
from hil.scenario.formats.sheets.headings import HEIGHTS, PLACES, STRETCHES
from hil.scenario.formats.sheets.table import LEAVE_OUT, Column, Table
from hil.scenario.formats.sheets.vocabulary import MILES_CHAINS

_NEEDS = {"cant_mm": "radius_m", "dwell_s": "station"}
_ROUNDING_M = {"km": 10.0, "miles": CHAIN_M, MILES_CHAINS: CHAIN_M, IMPERIAL: CHAIN_M}


class Span(NamedTuple):
    row: int
    start_m: float
    end_m: float
    """Below the start, where the chainage falls."""


def start_of(table: Table, row: int) -> float:
    start_m = table.value(row, "from_m", "at_m")
    if start_m is None:
        column = table.first("from_m", "at_m")
        raise table.error(row, column, "has no chainage to start at; fill it in")
    return start_m


def has_ends(table: Table) -> bool:
    return table.has("to_m", "length_m")


def check_rows(table: Table) -> None:
    for row in range(len(table.numbers)):
        start_m = start_of(table, row)
        for key, needed in _NEEDS.items():
            if table.value(row, key) and not any(each.cells[row] for each in table.every(needed)):
                raise table.error(row, table.first(key), f"has {key} but no {needed}; fill it in")
        at_m, end_m = table.value(row, "at_m"), table.value(row, "to_m")
        if at_m is None or end_m is None or table.has("station"):
            continue
        if not min(start_m, end_m) <= at_m <= max(start_m, end_m):
            problem = f"lies outside its row, so may be of another table; move it, {LEAVE_OUT}"
            raise table.error(row, table.first("at_m"), problem)


def runs_down(table: Table) -> bool | None:
    """Whether most of its rows run towards lower chainage. None if they do not show it."""
    rows = valued_rows(table, table.every(*STRETCHES.values(), *HEIGHTS))
    starts = [start_of(table, row) for row in rows]
    if table.has("to_m"):
        ends = [table.value(row, "to_m") for row in rows]
        steps = [end - start for start, end in zip(starts, ends, strict=True) if end is not None]
    elif len(set(starts)) > 1:
        steps = [after - before for before, after in pairwise(starts)]
    else:
        places = [start_of(table, row) for row in range(len(table.numbers))]
        steps = [place - start for start in starts[:1] for place in places]
    signs = [1 if step > 0 else -1 for step in steps if step]
    if not signs:
        return None
    falls = (sum(signs) or signs[0]) < 0
    if falls and table.has("length_m") and not table.has("to_m"):
        # Rising stretches that were only sorted the other way join up at their other ends.
        return _joins(table, rows, -1) >= _joins(table, rows[::-1], 1)
    return falls


def valued_rows(table: Table, columns: Sequence[Column]) -> list[int]:
    rows = range(len(table.numbers))
    return [row for row in rows if any(column.values[row] is not None for column in columns)]


def _joins(table: Table, rows: list[int], sign: int) -> int:
    return sum(
        abs(start_of(table, row) + sign * length_m - start_of(table, following)) <= 1
        for row, following in pairwise(rows)
        if (length_m := table.value(row, "length_m"))
    )


def places_of(table: Table) -> Iterator[float]:
    """Every chainage that counts towards the line's extent."""
    # A platform may reach beyond the line's last stop.
    only_stops = table.has("at_m") and not table.has_profile
    for column in table.every("at_m") if only_stops else table.every(*PLACES):
        yield from (value for value in column.values if value is not None)
    for column in table.every("length_m"):
        yield from (_end_of(table, row) for row in valued_rows(table, [column]))


def spans_of(table: Table, column: Column, low_m: float, high_m: float) -> list[Span]:
    """Of the rows that fill this column. With no ends, the last holds to the line's end."""
    rows = valued_rows(table, [column])
    if has_ends(table):
        rows = rows[:-1] if rows and _only_ends_the_line(table, rows[-1]) else rows
        spans = [Span(row, start_of(table, row), _end_of(table, row)) for row in rows]
        _check_order(table, spans)
    else:
        spans = _changes(table, column, rows, low_m if table.falls else high_m)
    if empty := [span.row for span in spans if span.start_m == span.end_m]:
        more = f" and {len(empty) - 1} more" * bool(empty[1:])
        text = f"this row{more} has no length, so its {column.heading!r} applies nowhere"
        table.grid.notice(table.numbers[empty[0]], column.index, text)
    return [span for span in spans if span.start_m != span.end_m]


def _only_ends_the_line(table: Table, row: int) -> bool:
    """A last row with no length, and nothing in it but zeros."""
    values = [column.values[row] for column in table.every("length_m", *STRETCHES.values())]
    return not table.has("to_m") and not any(values)


def _end_of(table: Table, row: int) -> float:
    start_m = start_of(table, row)
    end_m, length_m = table.value(row, "to_m"), table.value(row, "length_m")
    if length_m is None:
        if end_m is None:
            column = table.first("to_m", "length_m")
            raise table.error(row, column, "has no chainage to end at, nor a length; fill it in")
        return end_m
    if end_m is not None:
        if abs(abs(end_m - start_m) - length_m) > _rounding_m(table, row):
            problem = (
                f"the length is {length_m:.10g} m, but the ends are {abs(end_m - start_m):.10g} m "
                "apart; correct one of them. At a break in chainage, renumber what lies beyond"
            )
            raise table.error(row, table.first("length_m"), problem)
        return end_m
    end_m = round(start_m - length_m if table.falls else start_m + length_m, 6)
    if length_m and row + 1 < len(table.numbers):
        following_m = start_of(table, row + 1)
        if abs(following_m - end_m) <= min(_rounding_m(table, row), length_m / 10):
            return following_m
    return end_m


def _rounding_m(table: Table, row: int) -> float:
    figures = ((column, column.figures[row]) for column in table.every(*PLACES))
    return max(_ROUNDING_M.get(each.unit or column.unit, 1.0) for column, each in figures if each)


def _check_order(table: Table, spans: list[Span]) -> None:
    for row, start_m, end_m in spans:
        if start_m != end_m and (end_m < start_m) != bool(table.falls):
            side = "below" if table.falls else "beyond"
            problem = f"to_m: should be {side} from_m ({start_m:.10g}), as in the other rows"
            raise table.error(row, table.first("to_m"), problem)


def _changes(table: Table, column: Column, rows: list[int], end_m: float) -> list[Span]:
    starts = [start_of(table, row) for row in rows]
    spans = [Span(*each) for each in zip(rows, starts, [*starts[1:], end_m], strict=False)]
    for index, (row, start_m, next_m) in enumerate(spans):
        if start_m != next_m and (next_m < start_m) != bool(table.falls):
            if index + 1 == len(spans):
                problem = f"{start_m:.10g} m should be before the line's end, {end_m:.10g} m"
                raise table.error(row, column, problem)
            side, order = ("below", "falling") if table.falls else ("beyond", "rising")
            problem = (
                f"{next_m:.10g} m should be {side} the {start_m:.10g} m of {table.source(row)}"
            )
            raise table.error(rows[index + 1], None, f"{problem}; keep the places in {order} order")
    # A value that is repeated where it ends says nothing new.
    values = [column.values[row] for row in rows]
    return [
        span
        for span, value, before in zip(spans, values, [None, *values], strict=False)
        if span.start_m != span.end_m or value not in (before, 0)
    ]
