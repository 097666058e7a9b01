"""Brings a table into the plain shape: one value in a cell, and one direction in a table."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from hil.scenario.formats.sheets.figures import DOWNHILL, LEVEL, UPHILL, is_figure
from hil.scenario.formats.sheets.grid import Unreadable
from hil.scenario.formats.sheets.headings import PLACES, VALUES
from hil.scenario.formats.sheets.labels import BOTH, way_named
from hil.scenario.formats.sheets.table import LEAVE_OUT, Column, Table
from hil.scenario.formats.sheets.vocabulary import plain, squashed, unit_named, words_of

_MINOR_UNIT = re.compile(r"\b(?:(c|ch|chs|chains?)|y|yds?|yards)\W*$")
_RANGE = re.compile(r"(?<=\S)\s*(?:[~\uff5e〜至—–-]+|\bto\b|\bbis\b)\s*")
_HANDS = re.compile(r"l|r|lh|rh|left|right|links|rechts|gauche|droite|[左右][偏转]?")


def join_and_split_cells(table: Table) -> None:
    """A chainage may take two columns, and a stretch just one."""
    for left, right in pairwise(list(table.columns)):
        spanned = all(cell in (own, "") for own, cell in zip(left.cells, right.cells, strict=True))
        if left.heading and left.heading == right.heading and spanned:
            table.columns.remove(right)
        elif left in table.columns and (form := _two_part_form(left, right)):
            parts = zip(left.cells, right.cells, strict=True)
            left.cells, left.unit = [_in_one(form, *each) for each in parts], ""
            table.columns.remove(right)
    for column in table.every("at_m"):
        ranges = [_RANGE.split(cell) if cell else ["", ""] for cell in column.cells]
        if any(len(ends) == 2 and all(map(is_figure, ends)) for ends in ranges):
            end = replace(column, key="to_m", cells=[" ".join(ends[1:]) for ends in ranges])
            column.key, column.cells = "from_m", [ends[0] for ends in ranges]
            table.columns.insert(table.columns.index(column) + 1, end)


def _two_part_form(left: Column, right: Column) -> str:
    same_place = right.key in (left.key, "") or unit_named(right.heading)
    if left.key not in (*PLACES, "length_m") or not (same_place or squashed(right.heading) == "ch"):
        return ""
    minor = _MINOR_UNIT.search(plain(right.heading))
    if left.unit in ("miles", "m") and minor and (right.key or minor.start() < 2):
        return "{}m {}ch" if minor[1] else "{}m {}yd"
    metres = (right.key == left.key and right.unit == "m") or unit_named(right.heading) == "m"
    below_1000 = all(re.fullmatch(r"\d{1,3}([.,]\d+)?", cell) for cell in right.filled)
    return "K{}+{}" if left.unit == "km" and metres and below_1000 else ""


def _in_one(form: str, major: str, minor: str) -> str:
    unreadable = [cell for cell in (major, minor) if isinstance(cell, Unreadable)]
    if unreadable or not (major or minor):
        return unreadable[0] if unreadable else ""
    if not major:
        whole = "kilometres" if form.startswith("K") else "miles"
        return Unreadable(
            f"the {whole} are left blank beside {minor!r:.20}; write them in each row"
        )
    if not is_figure(joined := form.format(major, minor or 0)):
        return Unreadable(f"{major!r:.20} and the {minor!r:.20} beside it do not make a chainage")
    return joined


def side_by_side(table: Table) -> list[Table]:
    """Tables are parted by an empty column, or begin where a place is named again."""
    groups: list[list[Column]] = [[]]
    for column in table.columns:
        places = {(each.key, each.way, each.kind) for each in groups[-1] if each.key in PLACES}
        is_gap = not column.heading and not column.filled
        if (is_gap or (column.key, column.way, column.kind) in places) and _is_whole(groups[-1]):
            groups.append([])
        groups[-1] += [column] * (not is_gap)
    if len(groups) > 1 and not _is_whole(groups[-1]):
        groups[-2:] = [groups[-2] + groups[-1]]
    return [table.part(group) for group in groups]


def _is_whole(columns: list[Column]) -> bool:
    keys = {column.key for column in columns}
    return not keys.isdisjoint(PLACES) and not keys.isdisjoint((*VALUES, "name"))


def classify_labels(table: Table) -> None:
    """Only its cells tell what a direction is of: of travel, of a slope or of a curve."""
    _pair_german_directions(table)
    for column in table.every("direction", "track"):
        words = {plain(cell) for cell in column.filled}
        of_slope = column.kind in ("sense", "gradient")
        of_curve = column.kind == "curve" or table.has("radius_m")
        if not words or (column.key == "track" and column.filled == _counting(column)):
            table.columns.remove(column)
        elif of_curve and not of_slope and _are_hands(column, words):
            table.leave_out(column)
        elif table.has("permille") and (of_slope or words <= {*UPHILL, *DOWNHILL, *LEVEL}):
            column.key = "sense"
        elif column.key == "direction" and _is_one_name(words):
            table.leave_out(column, reason=", since it is the same for every row")
        elif column.key == "direction" or all(map(way_named, words)):
            column.key = "direction"
            _check_ways(table, column)


def _pair_german_directions(table: Table) -> None:
    """Beside Gegenrichtung, Richtung is that of the chainage."""
    speeds = table.every("speed_kmh")
    if any("gegenrichtung" in words_of(column.heading) for column in speeds):
        for column in speeds:
            if "richtung" in words_of(column.heading) and not column.way:
                column.way = "rising"
                table.notice(column, "Richtung is taken as towards higher chainage")


def _is_one_name(words: set[str]) -> bool:
    """Such as Northbound."""
    return len(words) == 1 and not any(map(way_named, words))


def _counting(column: Column) -> list[str]:
    return [str(number + 1) for number in range(max(3, len(column.filled)))]


def _are_hands(column: Column, words: set[str]) -> bool:
    return column.key == "direction" and all(map(_HANDS.fullmatch, words))


def _check_ways(table: Table, column: Column) -> None:
    for row, cell in enumerate(column.cells):
        if cell and not way_named(cell):
            problem = f"should be up, down or both, not {cell!r:.60}; correct it, {LEAVE_OUT}"
            raise table.error(row, column, f"{column.heading}: {problem}")
    slopes = table.first("permille")
    unsigned = slopes and not any(cell.startswith(("-", "−")) for cell in slopes.cells)
    places = [frozenset(row) for row in zip(*(c.cells for c in table.every(*PLACES)), strict=True)]
    # Trains would have the same stretches twice over.
    may_slope = len(set(places)) == len(places) and "行" not in "".join(column.cells)
    if unsigned and may_slope and not column.kind and "down" in map(way_named, column.filled):
        problem = "it may tell which way the track slopes, or which way trains run; head it"
        raise table.heading_error(column, f"{problem} 'Rise/Fall' or 'Running direction'")
    if column.cells[0] and 1 < len(set(column.filled)) == len(column.filled) < len(column.cells):
        problem = "is empty, which may mean both directions or the one above; fill it in"
        raise table.error(column.cells.index(""), column, f"{column.heading}: {problem}")


def by_direction(table: Table) -> Iterator[Table]:
    """A table for each direction and track that its rows or its headings name."""
    ways, tracks = table.first("direction"), table.first("track")
    groups: dict[tuple[str, str], list[int]] = defaultdict(list)
    for row in range(len(table.numbers)):
        way = way_named(ways.cells[row]) if ways else ""
        track = tracks.cells[row] if tracks else ""
        groups["" if way == BOTH else way or table.way, track or table.track].append(row)
    columns = [column for column in table.columns if column not in (ways, tracks)]
    for (way, track), rows in groups.items():
        for own_way, kept in _columns_by_way(table, columns).items():
            part = replace(table.part(kept, rows), way=own_way or way, track=track)
            if not way or own_way in ("", way):
                yield part
            elif clash := next((each for each in part.columns if each.way and each.filled), None):
                problem = f"it is for {own_way} trains, but its row or its title is for {way} ones"
                raise part.error(
                    clash.cells.index(clash.filled[0]), clash, f"{problem}; correct one"
                )


def _columns_by_way(table: Table, columns: list[Column]) -> dict[str, list[Column]]:
    for column in columns:
        if column.way and column.key == "permille" and not _has_places(columns, column.way):
            problem = "it may be the gradient for one direction, or one that rises or falls"
            cure = f"give one gradient, positive uphill from start to end, {LEAVE_OUT}"
            raise table.heading_error(column, f"{problem}; {cure}")
    shared = [column for column in columns if not column.way]
    ways = list(dict.fromkeys(column.way for column in columns if column.way))
    parts = {}
    for way in ways:
        own = [column for column in columns if column.way == way]
        # With places of its own it takes every other column, and otherwise just the places.
        keys = {column.key for column in own}
        if _has_places(columns, way) or "dwell_s" in keys:
            parts[way] = own + [column for column in shared if column.key not in keys]
        else:
            parts[way] = own + [each for each in shared if each.key in (*PLACES, "length_m")]
    left = [each for each in shared if not any(each in part for part in parts.values())]
    return parts if ways and not any(each.key in VALUES for each in left) else {"": shared} | parts


def _has_places(columns: list[Column], way: str) -> bool:
    return any(column.way == way and column.key in PLACES for column in columns)
