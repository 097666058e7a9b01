"""Gives each track of the diagram a lane, so that no two lie on each other.

A road is a run of tracks joined end to end or through the normal side of points. It keeps to one
lane. A crossover has none: it slants between the roads that it joins.
"""

from collections.abc import Mapping
from itertools import combinations

from hil.report.schematic import Placed
from vobc.interface.track.layout import Layout

Road = frozenset[str]


def assign_lanes(layout: Layout, placed: Mapping[str, Placed], gap_x: float) -> dict[str, int]:
    """From 0 at the top, for every track but the crossovers. `gap_x` parts roads in one lane."""
    road_of = _roads(layout, placed)
    crossovers = _crossovers(layout, road_of)
    links = [
        *((one.track, other.track) for one, other in layout.joints),
        *((p.toe.track, heel.track) for p in layout.points for heel in (p.normal, p.reverse)),
        *crossovers.values(),
    ]
    neighbours: dict[Road, set[Road]] = {
        road: set() for track, road in road_of.items() if track not in crossovers
    }
    for one, other in links:
        if one not in crossovers and other not in crossovers:
            neighbours[road_of[one]].add(road_of[other])
            neighbours[road_of[other]].add(road_of[one])
    extent = {
        road: (min(placed[t].low_x for t in road), max(placed[t].high_x for t in road))
        for road in neighbours
    }

    lanes: dict[Road, int] = {}
    while waiting := [road for road in neighbours if road not in lanes]:
        joined = [road for road in waiting if not neighbours[road].isdisjoint(lanes)]
        road = max(joined or waiting, key=lambda each: extent[each][1] - extent[each][0])
        low_x, high_x = extent[road]
        taken = {
            lane
            for other, lane in lanes.items()
            if extent[other][0] < high_x + gap_x and low_x - gap_x < extent[other][1]
        }
        lanes[road] = _nearest_free([lanes[n] for n in neighbours[road] if n in lanes], taken)
    top = min(lanes.values())
    return {track: lane - top for road, lane in lanes.items() for track in road}


def _nearest_free(wanted: list[int], taken: set[int]) -> int:
    known = [*wanted, *taken] or [0]
    free = [lane for lane in range(min(known) - 1, max(known) + 2) if lane not in taken]
    return min(free, key=lambda lane: (sum(abs(lane - each) for each in wanted), -lane))


def _roads(layout: Layout, placed: Mapping[str, Placed]) -> dict[str, Road]:
    road_of = {track: frozenset({track}) for track in layout.tracks}
    for one, other in (*layout.joints, *((p.toe, p.normal) for p in layout.points)):
        first, second = placed[one.track], placed[other.track]
        in_line = {first.right, second.right} & {first.left, second.left}
        road = road_of[one.track] | road_of[other.track]
        overlap = any(
            min(placed[a].high_x, placed[b].high_x) - max(placed[a].low_x, placed[b].low_x) > 1e-6
            for a, b in combinations(road, 2)
        )
        if in_line and not overlap:
            road_of |= dict.fromkeys(road, road)
    return road_of


def _crossovers(layout: Layout, road_of: Mapping[str, Road]) -> dict[str, tuple[str, str]]:
    """Each with the two tracks that it joins."""
    with_platforms = {platform.stop.track for platform in layout.platforms}
    return {
        one.reverse.track: (one.toe.track, other.toe.track)
        for one, other in combinations(layout.points, 2)
        if one.reverse.track == other.reverse.track
        and one.reverse.track not in with_platforms
        and road_of[one.toe.track] != road_of[other.toe.track]
    }
