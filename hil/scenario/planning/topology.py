"""Works out how a line's tracks join, and refuses a layout that cannot be."""

import unicodedata
from collections.abc import Sequence

from hil.errors import did_you_mean
from hil.files.table import BadKeyError
from hil.scenario.tables import line as spec
from vobc.interface.track.geometry import DOWN, UP, Leg
from vobc.interface.track.layout import Points

DIRECTIONS = {"up": (UP,), "down": (DOWN,), "both": (UP, DOWN)}


class Topology:
    def __init__(self, tracks: Sequence[spec.Track], line: spec.Line) -> None:
        self._tracks = {track.id: track for track in tracks}
        _refuse_twins("tracks", [track.id for track in tracks])
        _refuse_twins("points", [points.id for points in line.points])
        self._used_by: dict[Leg, str] = {}
        self._links: list[tuple[Leg, Leg]] = []
        self.points = [self._points(f"points[{n}]", each) for n, each in enumerate(line.points)]
        self.joints = [self._joint(f"joints[{n}]", *ends) for n, ends in enumerate(line.joints)]
        self.buffer_stops = {
            self._end(f"buffer_stops[{n}]", end) for n, end in enumerate(line.buffer_stops)
        }
        # Lines that only cross are one railway too.
        self._links += [
            (Leg(each.tracks[0], UP), Leg(each.tracks[1], UP)) for each in line.diamonds
        ]
        self._refuse_islands()

    def is_open(self, leg: Leg) -> bool:
        """Whether nothing is joined to, or closes, the end that this leg runs towards."""
        return leg not in self._used_by

    def _points(self, key: str, points: spec.Points) -> Points:
        toe, normal, reverse = (
            self._end(f"{key}.{role}", getattr(points, role))
            for role in ("toe", "normal", "reverse")
        )
        for role, leg in (("toe", toe), ("normal", normal), ("reverse", reverse)):
            if self._tracks[leg.track].length_m < points.clearance_m:
                problem = f"track {leg.track!r} is shorter than clearance_m; lengthen it"
                raise BadKeyError(f"{key}.{role}", problem)
        self._link(f"{key}.normal", toe, normal)
        self._link(f"{key}.reverse", toe, reverse)
        return Points(points.id, toe, normal, reverse, points.throw_s, points.clearance_m)

    def _joint(self, key: str, one: str, other: str) -> tuple[Leg, Leg]:
        legs = self._end(f"{key}[0]", one), self._end(f"{key}[1]", other)
        self._link(key, *legs)
        return legs

    def _end(self, key: str, name: str) -> Leg:
        track, _, end = unicodedata.normalize("NFC", name.strip()).rpartition(".")
        end = end.casefold()
        if track not in self._tracks or end not in ("start", "end"):
            known = [f"{track}.{end}" for track in self._tracks for end in ("start", "end")]
            raise BadKeyError(key, f"{name!r} is not a track end; {did_you_mean(name, known)}")
        leg = Leg(track, UP if end == "end" else DOWN)
        if leg in self._used_by:
            problem = f"{name!r} is joined already, by {self._used_by[leg]}; an end joins one thing"
            raise BadKeyError(key, problem)
        self._used_by[leg] = key
        return leg

    def _link(self, key: str, one: Leg, other: Leg) -> None:
        if one.track == other.track:
            raise BadKeyError(key, f"joins track {one.track!r} to itself; split the track in two")
        if not any(
            self._allows(into) and self._allows(out_of.reversed())
            for into, out_of in ((one, other), (other, one))
        ):
            problem = (
                f"no train can pass between {one.track!r} and {other.track!r}, because their "
                "directions are opposed there; change a `direction`"
            )
            raise BadKeyError(key, problem)
        self._links.append((one, other))

    def _allows(self, leg: Leg) -> bool:
        return leg.direction in DIRECTIONS[self._tracks[leg.track].direction]

    def _refuse_islands(self) -> None:
        first = next(iter(self._tracks))
        reached, queue = {first}, [first]
        while queue:
            track = queue.pop()
            for one, other in self._links:
                if track in (one.track, other.track):
                    queue += {one.track, other.track} - reached
                    reached |= {one.track, other.track}
        for index, track in enumerate(self._tracks):
            if track not in reached:
                problem = f"{track!r} is not connected to {first!r}; join it by points or a joint"
                raise BadKeyError(f"tracks[{index}]", problem)


def _refuse_twins(key: str, ids: Sequence[str]) -> None:
    for index, name in enumerate(ids):
        if name in ids[:index]:
            raise BadKeyError(f"{key}[{index}].id", f"{name!r} is used twice; give each its own")
