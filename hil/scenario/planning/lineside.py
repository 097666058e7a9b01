"""Places balises, axle counters and signals along a layout."""

import math
from dataclasses import replace
from itertools import pairwise

from hil.files.table import BadKeyError
from vobc.interface.can.frames import BANK_SIZE
from vobc.interface.track.geometry import UP, Place, Span
from vobc.interface.track.layout import Balise, Layout, Signal, Track

STOPPING_BALISES_M = (60.0, 15.0)
"""Before each platform's mark, as on lines that stop to a few centimetres."""
BUFFER_BALISES_M = (45.0, 30.0, 22.0, 8.0, 4.0)
"""Further ones, where a buffer stop is so near that the position must be known closely."""
_NEAR_BUFFER_M = 60.0

# What the frames of vobc.dbc can number.
MAX_BALISES = 2**20
MAX_SECTIONS = 4096 * BANK_SIZE

_NEAREST_BALISES_M = 4.0
_SHORTEST_SECTION_M = 25.0


def equipped(layout: Layout, balise_spacing_m: float, axle_counter_spacing_m: float) -> Layout:
    _check_counts(layout, balise_spacing_m, axle_counter_spacing_m)
    balises: list[Balise] = []
    sections: list[Span] = []
    signals: list[Signal] = []
    for track in layout.tracks.values():
        balises += [Balise(track.id, at_m) for at_m in _balises(layout, track, balise_spacing_m)]
        for from_m, to_m in pairwise(_counting_points(layout, track, axle_counter_spacing_m)):
            for direction in track.directions:
                at_m = from_m if direction == UP else to_m
                if not _within_points(layout, track, at_m):
                    signals.append(Signal(Place(track.id, at_m, direction), len(sections)))
            sections.append(Span(track.id, from_m, to_m))
    return replace(layout, balises=balises, sections=sections, signals=signals)


def _check_counts(layout: Layout, balise_spacing_m: float, axle_counter_spacing_m: float) -> None:
    """From upper bounds, so that a layout is refused before millions of things are placed."""
    tracks = layout.tracks.values()
    balises = len(layout.platforms) * len(STOPPING_BALISES_M + BUFFER_BALISES_M)
    balises += sum(int(track.length_m / balise_spacing_m) + 1 for track in tracks)
    if balises > MAX_BALISES:
        problem = f"gives about {balises:,} balises, past the limit of {MAX_BALISES:,}; widen it"
        raise BadKeyError("balise_spacing_m", problem)
    # A section has a signal for each direction. Points can cut off one more at either end.
    signals = sum(
        (int(track.length_m / axle_counter_spacing_m) + 4) * len(track.directions)
        for track in tracks
    )
    if signals > MAX_SECTIONS:
        problem = (
            f"gives about {signals:,} sections, counting two-way track twice, past the limit of "
            f"{MAX_SECTIONS:,}; widen it"
        )
        raise BadKeyError("axle_counter_spacing_m", problem)


def _multiples(track: Track, spacing_m: float) -> list[float]:
    first, last = math.ceil(track.start_m / spacing_m), math.floor(track.end_m / spacing_m)
    return [step * spacing_m for step in range(first, last + 1)]


def _before_mark_m(layout: Layout, track: Track, stop: Place) -> tuple[float, ...]:
    beyond_m = abs(track.entry_m(-stop.direction) - stop.at_m)
    near_buffer = beyond_m < _NEAR_BUFFER_M and not layout.exits(stop.leg)
    return STOPPING_BALISES_M + BUFFER_BALISES_M * near_buffer


def _balises(layout: Layout, track: Track, spacing_m: float) -> list[float]:
    stopping = [
        stop.at_m - stop.direction * before_m
        for _, stop, _ in layout.platforms
        if stop.track == track.id
        for before_m in _before_mark_m(layout, track, stop)
    ]
    placed: list[float] = []
    for at_m in sorted([*stopping, *_multiples(track, spacing_m)]):
        inside = track.start_m + 1 <= at_m <= track.end_m - 1
        if inside and (not placed or at_m - placed[-1] >= _NEAREST_BALISES_M):
            placed.append(at_m)
    return placed


def _zone_parts(layout: Layout, track: Track) -> list[Span]:
    return [part for zone in layout.zones.values() for part in zone if part.track == track.id]


def _counting_points(layout: Layout, track: Track, spacing_m: float) -> list[float]:
    """The ends of the track, the edges of its points' zones, and regular places between."""
    fixed = {track.start_m, track.end_m}
    fixed |= {edge for part in _zone_parts(layout, track) for edge in part[1:]}
    regular = [
        at_m
        for at_m in _multiples(track, spacing_m)
        if not _within_points(layout, track, at_m)
        and all(abs(at_m - edge) >= _SHORTEST_SECTION_M for edge in fixed)
    ]
    return sorted([*fixed, *regular])


def _within_points(layout: Layout, track: Track, at_m: float) -> bool:
    """In a zone, but for the edge at which a train enters it from plain track."""
    at_end = at_m in (track.start_m, track.end_m)
    return any(
        part.from_m < at_m < part.to_m or (at_end and at_m in part[1:])
        for part in _zone_parts(layout, track)
    )
