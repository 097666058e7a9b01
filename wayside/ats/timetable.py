"""Turns a list of destinations into the calls that a train makes on the way."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from vobc.interface.radio.messages import Call
from vobc.interface.track.geometry import Place, Span
from vobc.interface.track.layout import Layout, Platform
from vobc.interface.track.routing import path_at, reach

_ALREADY_THERE_M = 1.0
_TURNING_ROOM_M = 10.0
"""Between the rear, which becomes the front, and any points."""


class Destination(NamedTuple):
    station: str
    track: str | None = None
    """Picks the platform. Without it, the nearest from which the timetable can go on."""
    dwell_s: float | None = None
    depart_s: float = 0.0


class NoPathError(Exception):
    def __init__(self, origin: Place, station: str) -> None:
        super().__init__(
            f"no path leads from {origin.at_m:g} m on track {origin.track!r} to station {station!r}"
        )


class _Way(NamedTuple):
    length_m: float
    turns_first: bool
    platforms: list[Platform]


def calls_ahead(layout: Layout, front: Place) -> list[Call]:
    """A call at every platform ahead on the same track."""
    ahead = [
        platform
        for platform in layout.platforms
        if platform.stop.leg == front.leg
        and (platform.stop.at_m - front.at_m) * front.direction > _ALREADY_THERE_M
    ]
    ahead.sort(key=lambda platform: platform.stop.at_m * front.direction)
    return [_call(platform) for platform in ahead]


def calls_to(
    layout: Layout,
    length_m: float,
    front: Place,
    destinations: Sequence[Destination],
    may_turn: bool = False,
) -> tuple[bool, list[Call]]:
    """Calls at each destination and each station between, and whether to change ends first."""
    calls: list[Call] = []
    turns_first = False
    for index, destination in enumerate(destinations):
        ways = sorted(_ways(layout, length_m, front, destination, may_turn or index > 0))
        if not ways:
            raise NoPathError(front, destination.station)
        following = destinations[index + 1 : index + 2]
        onward = (
            way
            for way in ways
            for beyond in following
            if any(_ways(layout, length_m, way.platforms[-1].stop, beyond, True))
        )
        way = next(onward, ways[0])
        if calls:
            calls[-1].turn_back = way.turns_first
        else:
            turns_first = way.turns_first
        calls += [_call(platform) for platform in way.platforms]
        calls[-1].depart_s = destination.depart_s
        if destination.dwell_s is not None:
            calls[-1].dwell_s = destination.dwell_s
        front = calls[-1].stop
    return turns_first, calls


def _ways(
    layout: Layout, length_m: float, front: Place, destination: Destination, may_turn: bool
) -> Iterator[_Way]:
    starts = [(front, False)]
    track = layout.tracks[front.track]
    rear_m = front.at_m - front.direction * length_m
    room = Span(front.track, front.at_m, rear_m - front.direction * _TURNING_ROOM_M)
    fits = track.start_m <= room.to_m <= track.end_m and not layout.points_touched([room])
    if may_turn and track.two_way and fits:
        starts.append((Place(front.track, rear_m, -front.direction), True))
    for start, turns in starts:
        origin, start_at = path_at(layout, start)
        for goal in layout.platforms:
            if goal.station == destination.station and destination.track in (None, goal.stop.track):
                found = reach(origin, start_at + _ALREADY_THERE_M, goal.stop)
                if found:
                    path, goal_at = found
                    passed = sorted(
                        (where, platform)
                        for platform in layout.platforms
                        for where in path.passes(*platform.stop[:2])
                        if start_at + _ALREADY_THERE_M < where <= goal_at
                        and path.place(where).leg == platform.stop.leg
                    )
                    yield _Way(goal_at - start_at, turns, [platform for _, platform in passed])


def _call(platform: Platform) -> Call:
    return Call(station=platform.station, stop=platform.stop, dwell_s=platform.dwell_s)
