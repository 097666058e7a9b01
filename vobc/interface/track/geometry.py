"""Places and stretches on the track graph."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

UP = 1
"""Towards higher chainage."""
DOWN = -1

TOUCH_M = 0.02
"""Spans travel rounded to a centimetre, so an overlap this small is only a shared edge."""


class Leg(NamedTuple):
    """A track, taken in one direction."""

    track: str
    direction: int

    def reversed(self) -> "Leg":
        return Leg(self.track, -self.direction)


class Place(NamedTuple):
    track: str
    at_m: float
    direction: int

    @property
    def leg(self) -> Leg:
        return Leg(self.track, self.direction)


class Span(NamedTuple):
    """Part of one track. It points from `from_m` towards `to_m`."""

    track: str
    from_m: float
    to_m: float

    @property
    def leg(self) -> Leg:
        return Leg(self.track, UP if self.to_m >= self.from_m else DOWN)

    @property
    def length_m(self) -> float:
        return abs(self.to_m - self.from_m)

    @property
    def end(self) -> Place:
        return Place(self.track, self.to_m, self.leg.direction)

    def reversed(self) -> "Span":
        return Span(self.track, self.to_m, self.from_m)

    def ascending(self) -> "Span":
        return self if self.from_m <= self.to_m else self.reversed()

    def overlaps(self, other: "Span") -> bool:
        if self.track != other.track:
            return False
        _, low, high = self if self.from_m <= self.to_m else self.reversed()
        _, start, end = other if other.from_m <= other.to_m else other.reversed()
        return high - start > TOUCH_M and end - low > TOUCH_M


def length_of(spans: Iterable[Span]) -> float:
    return sum(abs(to_m - from_m) for _, from_m, to_m in spans)


def turned(spans: Sequence[Span]) -> list[Span]:
    """The same run of track, seen from its other end."""
    return [span.reversed() for span in reversed(spans)]


def any_overlap(some: Iterable[Span], others: Sequence[Span]) -> bool:
    return any(span.overlaps(other) for span in some for other in others)


def distance_along(spans: Iterable[Span], track: str, at_m: float) -> float | None:
    """How far into a run of spans a place lies, or None if it is outside them."""
    covered_m = 0.0
    for name, from_m, to_m in spans:
        if name == track and (
            from_m - TOUCH_M <= at_m <= to_m + TOUCH_M or to_m - TOUCH_M <= at_m <= from_m + TOUCH_M
        ):
            return covered_m + abs(at_m - from_m)
        covered_m += abs(to_m - from_m)
    return None


def first_part(spans: Iterable[Span], length_m: float) -> list[Span]:
    """The first `length_m` of a run of spans."""
    part = []
    for span in spans:
        if length_m < TOUCH_M:
            break
        if span.length_m > length_m:
            span = span._replace(to_m=round(span.from_m + span.leg.direction * length_m, 2))
        part.append(span)
        length_m -= span.length_m
    return part


def joined(first: Sequence[Span], second: Sequence[Span]) -> list[Span]:
    """Two runs that follow each other, as one."""
    if first and second and first[-1].end == (*second[0][:2], second[0].leg.direction):
        return [*first[:-1], first[-1]._replace(to_m=second[0].to_m), *second[1:]]
    return [*first, *second]
