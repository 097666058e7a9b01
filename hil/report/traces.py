"""Reads truth.csv in one pass and in bounded memory, keeping what a plot must not lose."""

import csv
import math
from collections.abc import Mapping
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from hil.files.safe_text import from_csv_text

SLICES = 16_000
"""Of time, shared among the trains. Each keeps at most three rows."""
_MOST_SLICES_A_TRAIN = 2000


class Sample(NamedTuple):
    """A row of truth.csv, as far as the plots need it."""

    t_s: float
    track: str
    front_m: float
    direction: int
    speed_mps: float
    limit_mps: float
    permitted_mps: float | None
    authority_m: float | None
    emergency_brake: bool


_COLUMNS = (*Sample._fields, "accel_mps2")
_Row = tuple[str, ...]


class Trace:
    """One train. Of each slice it keeps the slowest row, the fastest and the nearest to a limit."""

    def __init__(self, slice_s: float) -> None:
        self.slice_s = slice_s
        self.samples: list[Sample] = []
        self.rows_read = 0
        self.top_speed_mps = 0.0
        self.accel_mps2 = self.brake_mps2 = self.jerk_mps3 = 0.0
        """The greatest while moving without the emergency brake."""
        self._slice_ends_s = -math.inf
        self._slowest = self._fastest = self._nearest = math.inf
        self._kept: dict[str, _Row] = {}
        self._last: _Row = ()
        self._before: tuple[float, float] | None = None
        self._braked = False

    def add(self, row: _Row) -> None:
        t_s, speed_mps = float(row[0]), abs(float(row[4]))
        if t_s >= self._slice_ends_s:
            self._end_slice()
            self._slice_ends_s = t_s + self.slice_s - 1e-6
        if not self.rows_read:
            self._kept["first"] = row
        self.rows_read += 1
        self._last = row
        spare_mps = min(float(row[5]), float(row[6] or "inf")) - speed_mps
        if speed_mps < self._slowest:
            self._slowest, self._kept["slowest"] = speed_mps, row
        if speed_mps > self._fastest:
            self._fastest, self._kept["fastest"] = speed_mps, row
        if spare_mps < self._nearest:
            self._nearest, self._kept["nearest"] = spare_mps, row
        # The brake lets go slowly, so its effect is left out until the train has stood.
        self._braked = row[8] == "1" or (self._braked and speed_mps > 0)
        if self._braked or not speed_mps:
            self._before = None
        else:
            self._note_comfort(t_s, float(row[9]))

    def close(self) -> None:
        if self._last:
            self._kept["last"] = self._last
            self._end_slice()

    def _note_comfort(self, t_s: float, accel_mps2: float) -> None:
        if accel_mps2 > self.accel_mps2:
            self.accel_mps2 = accel_mps2
        elif -accel_mps2 > self.brake_mps2:
            self.brake_mps2 = -accel_mps2
        if before := self._before:
            self.jerk_mps3 = max(self.jerk_mps3, abs(accel_mps2 - before[1]) / (t_s - before[0]))
        self._before = (t_s, accel_mps2)

    def _end_slice(self) -> None:
        kept = sorted(map(_sample, set(self._kept.values())), key=itemgetter(0))
        self.top_speed_mps = max([self.top_speed_mps, *(abs(each.speed_mps) for each in kept)])
        self.samples += kept
        self._kept = {}
        self._slowest, self._fastest, self._nearest = math.inf, -math.inf, math.inf


def read_traces(path: Path, summary: Mapping[str, Any]) -> dict[str, Trace]:
    """A trace for each train that entered the line."""
    entered = {n: each for n, each in summary["trains"].items() if each["departed_s"] is not None}
    slices = min(_MOST_SLICES_A_TRAIN, SLICES / max(1, len(entered)))
    traces = {
        name: Trace(((each["left_s"] or summary["ended_s"]) - each["departed_s"]) / slices)
        for name, each in entered.items()
    }
    with path.open(encoding="utf-8", newline="") as file:
        rows = csv.reader(file)
        header = next(rows)
        train, pick = header.index("train"), itemgetter(*map(header.index, _COLUMNS))
        for row in rows:
            traces[from_csv_text(row[train])].add(pick(row))
    for trace in traces.values():
        trace.close()
    return {name: trace for name, trace in traces.items() if trace.samples}


def _sample(row: _Row) -> Sample:
    t_s, track, front_m, direction, speed, limit, permitted, authority_m, braked, _ = row
    return Sample(
        float(t_s),
        from_csv_text(track),
        float(front_m),
        int(direction),
        float(speed),
        float(limit),
        float(permitted) if permitted else None,
        float(authority_m) if authority_m else None,
        braked == "1",
    )
