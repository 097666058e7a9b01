"""Keeps apart the rows of different tracks, which a column or the chainage's letters may name."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from hil.errors import InputError, did_you_mean
from hil.scenario.formats.sheets.headings import STRETCHES
from hil.scenario.formats.sheets.table import Column, Table
from hil.scenario.formats.sheets.vocabulary import plain

# ZK, YDK and 左K are of one track. K, DK and CK are the same chainage at stages of its design.
_LETTERS = re.compile(r"([左右上下]?[a-z]{0,3}?)[dc]?km? ?\d+ ?\+")
_SIDES = {"z": "左线", "左": "左线", "y": "右线", "右": "右线"}


def settle_tracks(table: Table) -> None:
    if (names := table.first("track")) and len(set(names.filled)) > 1 and _runs_on(table):
        table.leave_out(names, reason=", since each row begins where the last ends")
        return
    starts = table.first("from_m", "at_m")
    is_named = table.way or table.has("track", "direction") or any(c.way for c in table.columns)
    if starts is None or is_named:
        return
    series = [_series(cell) for cell in starts.cells]
    sides = set(_SIDES.values())
    if set(series) == sides:
        table.columns.append(Column("", starts.index, series, "track"))
    elif len(set(series)) > 1 and table.has_profile and not _runs_on(table):
        row = next(row for row, each in enumerate(series) if each != series[0])
        problem = f"{starts.cells[row]!r} may be of another track than {starts.cells[0]!r}"
        raise table.error(row, starts, f"{problem}; name each row's in a column Track (线别)")
    elif set(series) < sides and table.has_profile:
        table.track = table.track or series[0]


def _series(cell: str) -> str:
    letters = found[1] if (found := _LETTERS.match(plain(cell))) else ""
    return _SIDES.get(letters[:1], letters)


def _runs_on(table: Table) -> bool:
    starts, ends = table.first("from_m"), table.first("to_m")
    if starts is None or ends is None:
        return False
    pairs = zip(starts.cells, ends.cells, strict=True)
    rows = [[re.sub(r"^\D+", "", cell) for cell in pair] for pair in pairs if pair[1]]
    never_back = len({place for row in rows for place in row}) > len(rows)
    return never_back and all(one[1] == other[0] for one, other in pairwise(rows))


def of_one_track(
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
    names = {"", *(name.casefold() for name in picked or tracks)}
    kept = [table for table in tables if table.track.casefold() in names]
    for table in tables:
        if table not in kept:
            _drop(table, kept)
    return kept


def _drop(table: Table, kept: list[Table]) -> None:
    for name, key in (STRETCHES | {"stations": "station"}).items():
        if table.has(key) and not any(each.has(key) for each in kept):
            table.notice(None, f"these {name} are of {table.track!r}; the picked track has none")
    shared = {number for each in kept if each.grid is table.grid for number in each.numbers}
    rows = set(table.numbers) - shared
    table.grid.asides = [aside for aside in table.grid.asides if aside.row not in rows]
