"""The seconds around a failure, as lanes of one drawing that needs no script and prints well."""

from dataclasses import dataclass
from itertools import pairwise

from hil.acceptance.results import Failure

WIDTH, LEFT, RIGHT = 960, 70, 950
_LANE, _CAPTION, _AXIS = 38, 26, 26
_HELD_S = 1.3
"""A value is drawn until the next, unless that is longer in coming."""


@dataclass
class Lane:
    label: str
    top: float
    bottom: float
    least: str
    most: str
    path: str


@dataclass
class Plot:
    height: float
    lanes: list[Lane]
    ticks: list[tuple[float, str]]
    moment_x: float


def plot_of(failure: Failure) -> Plot | None:
    times = [t_s for points in failure.traces.values() for t_s, _ in points]
    if not times:
        return None
    from_s = min(*times, failure.t_s - 0.5)
    to_s = max(*times, failure.t_s + 0.1)

    def x(t_s: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * (t_s - from_s) / (to_s - from_s), 1)

    lanes = []
    for index, (label, points) in enumerate(failure.traces.items()):
        top = index * (_LANE + _CAPTION) + _CAPTION
        least, most = min(y for _, y in points), max(y for _, y in points)
        least, most = (min(least, 0), max(most, 1)) if least == most else (least, most)
        steps = []
        for (before_s, _), (t_s, value) in pairwise([(-_HELD_S * 2, 0.0), *points]):
            y = round(top + _LANE * (most - value) / (most - least), 1)
            steps.append(f"M{x(t_s)} {y}h0" if t_s - before_s > _HELD_S else f"H{x(t_s)}V{y}")
        lanes.append(Lane(label, top, top + _LANE, _figure(least), _figure(most), "".join(steps)))
    step_s = 2.0 if to_s - from_s > 8 else 1.0 if to_s - from_s > 3 else 0.5
    marks = (count * step_s for count in range(int(to_s / step_s) + 1))
    ticks = [(x(t_s), f"{t_s:g} s") for t_s in marks if t_s >= from_s]
    return Plot(lanes[-1].bottom + _AXIS, lanes, ticks, x(failure.t_s))


def _figure(value: float) -> str:
    return f"{round(value, 2):g}".replace("-", "−")
