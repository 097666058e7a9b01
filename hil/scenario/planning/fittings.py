"""Gives the platforms of a layout the equipment that the line asks for."""

from collections.abc import Sequence

from hil.scenario.tables import line as spec
from vobc.interface.track.geometry import Span
from vobc.interface.track.layout import Fittings, Layout, Side


def platform_fittings(
    layout: Layout, line: spec.Line, sides: Sequence[Side | None]
) -> list[Fittings]:
    """`sides` has one for each platform."""
    if not (line.plungers or line.screen_doors or any(sides)):
        return []
    fittings = []
    for (_, (name, mark_m, direction), _), side in zip(layout.platforms, sides, strict=True):
        track = layout.tracks[name]
        far_m = min(max(mark_m - direction * line.platform_length_m, track.start_m), track.end_m)
        fittings.append(
            Fittings(Span(name, far_m, mark_m).ascending(), line.plungers, line.screen_doors, side)
        )
    return fittings
