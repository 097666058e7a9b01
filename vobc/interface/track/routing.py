"""Shortest ways through the graph, in the directions that the tracks allow."""

import heapq
from collections.abc import Sequence

from vobc.interface.track.geometry import Leg, Place
from vobc.interface.track.layout import Layout
from vobc.interface.track.path import Path


def way_on(layout: Layout, start: Leg, goal: Leg) -> list[Leg] | None:
    """The legs after `start`, up to and including `goal`. Round a loop if they are the same."""
    queue: list[tuple[float, list[Leg]]] = [(0.0, [start])]
    reached = set()
    while queue:
        length_m, legs = heapq.heappop(queue)
        if legs[-1] == goal and len(legs) > 1:
            return legs[1:]
        for way in layout.exits(legs[-1]):
            track = layout.tracks[way.leg.track]
            if way.leg not in reached and way.leg.direction in track.directions:
                reached.add(way.leg)
                heapq.heappush(queue, (length_m + track.length_m, [*legs, way.leg]))
    return None


def reach(path: Path, after: float, goal: Place) -> tuple[Path, float] | None:
    """The path, extended if need be, and where it first passes `goal` beyond `after`."""
    for where in path.passes_facing(goal):
        if where > after:
            return path, where
    legs = way_on(path.layout, path.legs[-1], goal.leg)
    if legs is None:
        return None
    longer = Path(path.layout, [*path.legs, *legs])
    return longer, max(longer.passes(goal.track, goal.at_m))


def path_at(layout: Layout, place: Place) -> tuple[Path, float]:
    """A path of the one leg that a place is on, and where the place is on it."""
    return Path(layout, [place.leg]), place.direction * place.at_m


def only_way(layout: Layout, place: Place, length_m: float) -> Sequence[Leg] | None:
    """The legs that cover a distance from a place, or None if points leave that in doubt."""
    path, where = path_at(layout, place)
    while path.edges[-1] < where + length_m:
        exits = layout.exits(path.legs[-1])
        if len(exits) != 1:
            return None
        path = Path(layout, [*path.legs, exits[0].leg])
    return path.legs
