"""The parts of a path that a train must claim whole or not at all.

A train never waits on points, a diamond or two-way track, since there it could stand in the way
of the very train that it waits for. So it claims them together with a berth beyond.
"""

from vobc.interface.stock import Stock
from vobc.interface.track.path import Path

_BERTH_SLACK_M = 50.0
"""Room for the position interval, and for stopping short of the end of authority."""


def berth_m(stock: Stock) -> float:
    """The track that a train needs in order to wait clear of what is behind it."""
    return stock.length_m + stock.margin_m + _BERTH_SLACK_M


def usable_end(path: Path) -> float:
    """The end of the path, short of any points that it does not go through."""
    exits = path.layout.exits(path.legs[-1])
    return path.edges[-1] - (exits[0].points.clearance_m if exits and exits[0].points else 0.0)


def indivisible_stretches(path: Path, stock: Stock) -> list[tuple[float, float]]:
    no_waiting = [
        (where - points.clearance_m, where + points.clearance_m)
        for where, points, _ in path.crossings
    ]
    no_waiting += [
        (path.edges[index], path.edges[index + 1])
        for index, track in enumerate(path.tracks)
        if track.two_way
    ]
    no_waiting += [
        each for _, arms in path.layout.diamonds for arm in arms for each in path.ranges(arm)
    ]
    stretches: list[tuple[float, float]] = []
    for low, high in sorted(no_waiting):
        high = min(high + berth_m(stock), usable_end(path))
        if stretches and low <= stretches[-1][1]:
            stretches[-1] = (stretches[-1][0], max(high, stretches[-1][1]))
        else:
            stretches.append((low, high))
    return stretches
