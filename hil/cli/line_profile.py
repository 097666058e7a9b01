"""What lies along a line's tracks, in the form in which it is listed and drawn."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from hil.report.schematic import Junction, Placed
from hil.scenario.planning.railway import Railway
from vobc.interface.track.layout import Track
from vobc.interface.track.steps import Steps


class Stretch(NamedTuple):
    from_m: float
    to_m: float
    value: float


def stretches(steps: Steps, start_m: float, end_m: float, scale: float) -> Iterator[Stretch]:
    for from_m, to_m, value in steps.pieces():
        if (low := max(from_m, start_m)) < (high := min(to_m, end_m)):
            yield Stretch(low, high, value * scale)


def limits_by_way(track: Track) -> dict[str, Steps]:
    """By `up` and `down` where they differ, and otherwise under an empty name."""
    if track.directed_limits_mps is None:
        return {"": track.limits_mps}
    return dict(zip(("up", "down"), track.directed_limits_mps, strict=True))


def heights(railway: Railway, placed: Mapping[str, Placed]) -> dict[str, list[tuple[float, float]]]:
    """Each track's chainages and heights, above the start of the first track."""
    found: dict[str, list[tuple[float, float]]] = {}
    known: dict[Junction, float] = {}
    waiting = dict(placed)
    while waiting:
        joined = (name for name, at in waiting.items() if at.left in known or at.right in known)
        name = next(joined, next(iter(waiting)))
        at, gradients = waiting.pop(name), railway.layout.tracks[name].gradients
        points = [(at.from_m, 0.0)]
        for from_m, to_m, rise in stretches(gradients, at.from_m, at.to_m, 1):
            points.append((to_m, points[-1][1] + (to_m - from_m) * rise))
        start, end = (at.left, at.right) if at.to_x > at.from_x else (at.right, at.left)
        rise_m = points[-1][1]
        start_m = known.setdefault(start, known.get(end, rise_m) - rise_m)
        known.setdefault(end, start_m + rise_m)
        found[name] = [(at_m, start_m + height_m) for at_m, height_m in points]
    return found
