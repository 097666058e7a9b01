"""Gives the platforms of a layout the equipment that the line asks for."""

from hil.scenario.tables import line as spec
from vobc.interface.track.geometry import Span
from vobc.interface.track.layout import Fittings, Layout


def platform_fittings(layout: Layout, line: spec.Line) -> list[Fittings]:
    if not line.plungers:
        return []
    fittings = []
    for _, (name, mark_m, direction), _ in layout.platforms:
        track = layout.tracks[name]
        far_m = min(max(mark_m - direction * line.platform_length_m, track.start_m), track.end_m)
        fittings.append(Fittings(Span(name, far_m, mark_m).ascending(), line.plungers))
    return fittings
