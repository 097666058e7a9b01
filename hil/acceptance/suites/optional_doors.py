"""The cases of doors by side, and of screen doors."""

from typing import ClassVar

from hil.acceptance.maps import STATION_A_M
from hil.acceptance.rigs.fitted import Fitted, Table
from hil.acceptance.rigs.rig import Script

_STATIONS = [
    {"name": "A", "at_m": 350, "side": "left"},
    {"name": "B", "at_m": 410, "side": "right"},
]
_PLATFORM_M = 120


class WithSides(Fitted):
    line: ClassVar[Table] = {"stations": _STATIONS}


class WithScreenDoors(Fitted):
    line: ClassVar[Table] = {"screen_doors": True}


def opens_on_each_side(rig: Fitted) -> Script:
    for station in _STATIONS:
        what = f"the doors to open at {station['name']}"
        yield from rig.reach(0.5)
        yield from rig.expect(rig.truth, lambda truth: truth.doors_open, what, 60.0)
        yield from rig.wait(2.0)
    rig.conclude()


def waits_for_the_screen_doors(rig: Fitted) -> Script:
    doors = rig.simulation.world.screen_doors[0]
    yield from rig.expect(rig.truth, lambda _: doors.driven_open, "the screen doors to open", 90.0)
    stuck = rig.inject("screen-doors-open", station="A")
    yield from rig.stand(15.0)
    rig.repair(stuck)
    yield from rig.reach(0.5, within_s=10.0)
    rig.conclude()


def keeps_out_while_they_are_open(rig: Fitted) -> Script:
    rig.inject("screen-doors-open", station="A")
    yield from rig.reach(1.0)
    yield from rig.come_to_rest()
    yield from rig.stand(3.0)
    left_m = STATION_A_M - _PLATFORM_M - rig.truth[-1].value.front_m
    rig.at_least("distance left to the platform", left_m, 0, "m")
    rig.conclude()
