"""A way through the track map, with one coordinate that grows in the direction of travel."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from typing import Any, NamedTuple

from railway import TOUCH_M, Leg, Span


class Crossing(NamedTuple):
    at: float
    points: str
    lie: str
    clearance_m: float


class Path:
    def __init__(self, railway: dict[str, Any], legs: list[Leg]) -> None:
        self.railway = railway
        self.legs = legs
        self.edges = [0.0]
        """Where each leg begins, and where the last one ends."""
        for track, _ in legs:
            self.edges.append(self.edges[-1] + length_of(railway["tracks"][track]))
        self.crossings = [
            Crossing(at, points["id"], lie, points["clearance_m"])
            for at, leg, following in zip(self.edges[1:], legs, legs[1:])
            for way_on, points, lie in exits(railway, leg)
            if points and way_on == following
        ]
        ways_on = list(exits(railway, legs[-1]))
        self.is_dead_end = not ways_on
        clearances = [points["clearance_m"] for _, points, _ in ways_on if points]
        self.end_at = self.edges[-1] - max(clearances, default=0.0)
        """Short of any points that it does not go through."""

    def up_to(self, at: float) -> Path:
        """Without the legs that begin beyond a place."""
        count = sum(edge <= at for edge in self.edges[:-1])
        return Path(self.railway, self.legs[: max(1, count)])

    def reaching(self, stop: list[Any], after: float) -> tuple[Path, float] | None:
        """This path, made longer if need be, and where it first passes a stop beyond `after`."""
        track, at_m, direction = stop
        later = [at for at in self.passes(track, at_m, direction) if at > after]
        if later:
            return self, later[0]
        more = shortest_way(self.railway, self.legs[-1], (track, direction))
        if more is None:
            return None
        longer = Path(self.railway, self.legs + more)
        return longer, longer.passes(track, at_m, direction)[-1]

    def passes(self, track: str, at_m: float, direction: int | None = None) -> list[float]:
        """Where a chainage is on the path. A ring passes it once a lap."""
        return [
            self.edges[index] + (at_m - self._entry_m(leg)) * leg[1]
            for index, leg in enumerate(self.legs)
            if leg[0] == track and direction in (None, leg[1])
        ]

    def nearest(self, track: str, at_m: float, near: float) -> float | None:
        return min(self.passes(track, at_m), key=lambda at: abs(at - near), default=None)

    def spans(self, from_at: float, to_at: float) -> list[Span]:
        spans = []
        for index, leg in enumerate(self.legs):
            low, high = max(from_at, self.edges[index]), min(to_at, self.edges[index + 1])
            if high - low > TOUCH_M:
                spans.append(Span(leg[0], self._chainage(index, low), self._chainage(index, high)))
        return spans

    def place(self, at: float) -> list[Any]:
        index = max(0, sum(edge <= at for edge in self.edges[:-1]) - 1)
        return [self.legs[index][0], self._chainage(index, at), self.legs[index][1]]

    def _chainage(self, index: int, at: float) -> float:
        leg = self.legs[index]
        return round(self._entry_m(leg) + (at - self.edges[index]) * leg[1], 2)

    def _entry_m(self, leg: Leg) -> float:
        return float(self.railway["tracks"][leg[0]]["start_m" if leg[1] == 1 else "end_m"])


def length_of(track: dict[str, Any]) -> float:
    return float(track["end_m"] - track["start_m"])


def exits(railway: dict[str, Any], leg: Leg) -> Iterator[tuple[Leg, Any, str]]:
    """The ways on from the end of a leg, each with its points, if any, and their lie."""
    meetings = [(one, other, None, "") for one, other in railway["joints"]]
    for points in railway["points"]:
        meetings += [(points["toe"], points[lie], points, lie) for lie in ("normal", "reverse")]
    for one, other, points, lie in meetings:
        for arriving, (track, direction) in ((one, other), (other, one)):
            if tuple(arriving) == leg:
                # Both run towards the place where they meet, so the way on is the reverse.
                yield (track, -direction), points, lie


def shortest_way(railway: dict[str, Any], start: Leg, goal: Leg) -> list[Leg] | None:
    """The legs after `start`, up to and including `goal`."""
    queue: list[tuple[float, list[Leg]]] = [(0.0, [])]
    reached = set()
    while queue:
        distance_m, legs = heapq.heappop(queue)
        if legs and legs[-1] == goal:
            return legs
        for leg, _, _ in exits(railway, legs[-1] if legs else start):
            track = railway["tracks"][leg[0]]
            if leg not in reached and leg[1] in track["directions"]:
                reached.add(leg)
                heapq.heappush(queue, (distance_m + length_of(track), [*legs, leg]))
    return None
