"""The speed limits as the railway has them, for the judge and for the driver's eyes.

This is worked out apart from the VOBC's speed profile on purpose.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from vobc.interface.radio.messages import Restriction
from vobc.interface.track.geometry import Span
from vobc.interface.track.path import Path


class Zone(NamedTuple):
    low: float
    high: float
    limit_mps: float


def zones_along(path: Path, restrictions: Iterable[Restriction]) -> list[Zone]:
    """Every limit on a path. They may overlap."""
    zones = []
    for (_, direction), track, begins in zip(path.legs, path.tracks, path.edges, strict=False):
        origin = begins - direction * track.entry_m(direction)
        for from_m, to_m, limit_mps in track.limits_towards(direction).pieces():
            ends_m = max(from_m, track.start_m), min(to_m, track.end_m)
            low, high = sorted(origin + direction * at_m for at_m in ends_m)
            zones.append(Zone(low, high, limit_mps))
    for track in {track.id: track for track in path.tracks}.values():
        for curve in track.curves:
            if curve.cant_mm is not None:
                limit_mps = math.sqrt(curve.cant_mm * curve.radius_m / 11.8) / 3.6
                # The cant rises at 25 mm a second at that speed, before the curve.
                ramp_m = limit_mps * curve.cant_mm / 25
                for low, high in path.ranges(Span(track.id, curve.from_m, curve.to_m)):
                    zones.append(Zone(low - ramp_m, high, limit_mps))
    for span, speed_kmh in restrictions:
        zones += [Zone(low, high, speed_kmh / 3.6) for low, high in path.ranges(span)]
    return zones
