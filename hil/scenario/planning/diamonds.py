"""Places a line's diamond crossings on its tracks."""

from hil.errors import did_you_mean
from hil.files.table import BadKeyError
from hil.scenario.tables import line as spec
from vobc.interface.track.geometry import Span
from vobc.interface.track.layout import Diamond


def diamonds_of(line: spec.Line) -> list[Diamond]:
    diamonds: list[Diamond] = []
    for index, given in enumerate(line.diamonds):
        key = f"diamonds[{index}]"
        if given.id in (each.id for each in diamonds):
            raise BadKeyError(f"{key}.id", f"{given.id!r} is used twice; give each its own")
        if given.tracks[0] == given.tracks[1]:
            raise BadKeyError(f"{key}.tracks", "should be two; split a track that crosses itself")
        diamonds.append(Diamond(given.id, (_arm(key, given, 0, line), _arm(key, given, 1, line))))
    return diamonds


def _arm(key: str, given: spec.Diamond, which: int, line: spec.Line) -> Span:
    tracks, name = {track.id: track for track in line.tracks}, given.tracks[which]
    if name not in tracks:
        problem = f"there is no track {name!r}; {did_you_mean(name, tracks)}"
        raise BadKeyError(f"{key}.tracks[{which}]", problem)
    start_m, end_m = tracks[name].start_m, tracks[name].start_m + tracks[name].length_m
    at_m = given.at_m[which] if given.at_m else (start_m + end_m) / 2
    if not start_m + given.clearance_m <= at_m <= end_m - given.clearance_m:
        problem = (
            f"should lie with all its clearance on track {name!r}, which runs from {start_m:.10g} "
            f"to {end_m:.10g} m"
        )
        raise BadKeyError(key, problem)
    return Span(name, at_m - given.clearance_m, at_m + given.clearance_m)
