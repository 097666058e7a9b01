"""Faults of the track and of what stands beside it."""

from collections.abc import Hashable
from typing import Literal

from pydantic import Field

from hil.faults.fault import Fault
from hil.faults.rig import Rig
from hil.scenario.table import Chainage, Name
from vobc.interface.geometry import Span


class PointsFault(Fault):
    kind: Literal["points-stuck", "points-undetected"]
    points: Name

    def switch(self, rig: Rig, key: Hashable, on: bool) -> None:
        blades = rig.world.blades[self.points]
        if self.kind == "points-stuck":
            blades.stuck += 1 if on else -1
        else:
            blades.undetected += 1 if on else -1


class PlacedFault(Fault):
    kind: Literal["obstacle", "axle-counter-occupied"]
    place_m: Chainage = Field(description="Where it is, on `track`.")

    def switch(self, rig: Rig, key: Hashable, on: bool) -> None:
        world = rig.world
        track = self.track or next(iter(world.layout.tracks))
        if self.kind == "axle-counter-occupied":
            change = world.failed_sections.append if on else world.failed_sections.remove
            change(world.section_at(track, self.place_m))
        elif on:
            world.obstacles[key] = Span(track, self.place_m, self.place_m + 1)
        else:
            del world.obstacles[key]
