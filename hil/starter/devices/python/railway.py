"""The track map, from railway.json, and the spans in which messages speak of it."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

Leg = tuple[str, int]
"""A track, and a direction: 1 is up the chainage, and -1 down."""

TOUCH_M = 0.02
"""Spans that overlap by less than this only touch."""


class Span(NamedTuple):
    track: str
    from_m: float
    to_m: float

    @property
    def leg(self) -> Leg:
        return self.track, 1 if self.to_m >= self.from_m else -1

    @property
    def length_m(self) -> float:
        return abs(self.to_m - self.from_m)

    def overlaps(self, other: Span) -> bool:
        low = max(min(self.from_m, self.to_m), min(other.from_m, other.to_m))
        high = min(max(self.from_m, self.to_m), max(other.from_m, other.to_m))
        return self.track == other.track and high - low > TOUCH_M

    def holds(self, track: str, at_m: float) -> bool:
        low, high = sorted((self.from_m, self.to_m))
        return track == self.track and low - TOUCH_M <= at_m <= high + TOUCH_M


def spans_of(rows: Iterable[list[Any]]) -> list[Span]:
    return [Span(*row) for row in rows]


def turned(spans: list[Span]) -> list[Span]:
    """The same run of track, seen from its other end."""
    return [Span(track, to_m, from_m) for track, from_m, to_m in reversed(spans)]


def overlap(some: Iterable[Span], others: list[Span]) -> bool:
    return any(span.overlaps(other) for span in some for other in others)


def load_map() -> dict[str, Any]:
    """As in the file, but with the tracks by their ids."""
    railway: dict[str, Any] = json.loads(Path(os.environ["VOBC_WIRE"], "railway.json").read_bytes())
    return railway | {"tracks": {track["id"]: track for track in railway["tracks"]}}
