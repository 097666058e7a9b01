"""What the two traffic models share: the trains on many lines, held so as to step all at once.

Each array has a column for each line, that is, each point of a sweep. A column lists its trains
from the foremost back and moves up when one leaves, so a train's leader is always in the row above.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_FAR_M = 10**8
_ROWS_ADDED = 8


class History(NamedTuple):
    """One line: an entry for each train at each step."""

    t_s: Array
    train: Array
    front_m: Array
    speed_mps: Array

    def of(self, train: int) -> "History":
        return History(*(column[self.train == train] for column in self))

    def table(self) -> dict[str, list[float]]:
        return {key: column.round(3).tolist() for key, column in self._asdict().items()}


class Traffic:
    """An empty place holds a train at rest at the line's start, which a model must not move."""

    def __init__(self, lines: int, dtype: type, recorded: bool) -> None:
        self.count = np.zeros(lines, np.int32)
        self.entered = np.zeros(lines, np.int32)
        self.entered_s: list[list[int]] = [[] for _ in range(lines)]
        self.left_s: list[list[int]] = [[] for _ in range(lines)]
        self.train_steps = 0
        """Counts only trains that are on a line."""
        self._lines = np.arange(lines)
        self._samples: list[Array] | None = [] if recorded else None
        # Front, speed and time spent at the station. Row 0 is a train far ahead, long gone.
        self._state: Array = np.zeros((3, _ROWS_ADDED, lines), dtype)
        self._state[:, 0] = _FAR_M
        self._rows = 0

    def trains(self) -> Array:
        """Front, speed and time waited, to be changed in place."""
        return self._state[:, 1 : self._rows + 1]

    def leaders(self) -> Array:
        return self._state[:, : self._rows]

    def present(self) -> Array:
        return np.arange(self._rows, dtype=np.int32)[:, None] < self.count

    def last_front_m(self) -> Array:
        front_m: Array = self._state[0, self.count, self._lines]
        return front_m

    def enter(self, t_s: int, due: Array, speed_mps: Array) -> None:
        lines = np.flatnonzero(due)
        self.count[lines] += 1
        self.entered[lines] += 1
        self._rows = int(self.count.max())
        if self._rows + 2 > self._state.shape[1]:
            self._state = np.pad(self._state, ((0, 0), (0, _ROWS_ADDED), (0, 0)))
        self._state[1, self.count[lines], lines] = speed_mps[lines]
        for line in lines.tolist():
            self.entered_s[line].append(t_s)
        if self._samples is not None:
            numbers = self.entered[0] - np.arange(self.count[0])[::-1]
            front_m, speed_mps, _ = self.trains()[:, : self.count[0], 0]
            self._samples.append(
                np.array([np.full_like(numbers, t_s), numbers, front_m, speed_mps])
            )

    def leave(self, t_s: int, end_m: Array) -> None:
        """Ends the step that began at `t_s`."""
        self.train_steps += int(self.count.sum())
        lines = np.flatnonzero(self._state[0, 1] >= end_m)
        if lines.size:
            self._state[:, 1 : self._rows + 1, lines] = self._state[:, 2 : self._rows + 2, lines]
            self.count[lines] -= 1
            for line in lines.tolist():
                self.left_s[line].append(t_s + 1)

    def history(self) -> History:
        """Of the first line."""
        return History(*np.concatenate(self._samples or [], axis=1))


def across(points: Sequence[object], key: str, dtype: type) -> Array:
    """One parameter, for each line."""
    return np.array([getattr(point, key) for point in points], dtype)
