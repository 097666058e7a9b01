"""The rules on the side on which doors open, and on screen doors. They need only the truth."""

import math

from hil.monitor.disturbances import Disturbances
from hil.monitor.violations import Violations, where
from hil.plant.doors import platform_at, platform_sides
from hil.plant.train import Train
from hil.plant.world import World
from vobc.interface import names

_CLOSE_WITHIN_S = 3.0
"""After the train has gone, as it does from its last stop."""


class DoorWatch:
    def __init__(self, world: World, disturbances: Disturbances, violations: Violations) -> None:
        self._world = world
        self._disturbances = disturbances
        self._violations = violations
        self._served: dict[int, tuple[Train | None, float]] = {}
        """For screen doors that are open: the train that stood at them, and when it last did."""

    def sample(self, now_s: float) -> None:
        for train in self._world.active:
            if train.on_line and train.door_sides and not train.doors_closed:
                self._violations.exercised.add("doors-wrong-side")
                if train.door_sides.opened - platform_sides(train.route, train.cab):
                    detail = (
                        f"doors are open on the side with no platform, {where(train.route.front)}"
                    )
                    self._violations.add("doors-wrong-side", now_s, train.id, detail)
        for number, doors in enumerate(self._world.screen_doors):
            if doors.driven_open:
                self._check_screen_doors(now_s, number)
            else:
                self._served.pop(number, None)

    def _check_screen_doors(self, now_s: float, number: int) -> None:
        disturbances, violations = self._disturbances, self._violations
        station = self._world.layout.platforms[number].station
        violations.exercised.add("screen-doors")
        for train in self._world.active:
            if train.on_line and not train.speed_mps and platform_at(train.route) == number:
                self._served[number] = (train, now_s)
        served, stood_s = self._served.get(number, (None, -math.inf))
        if served and served.on_line:
            if served.speed_mps > 0 and (served.driver_controls or served.outputs).traction_mps2:
                detail = f"it is driven off while the screen doors at {station} are open"
                violations.add("screen-doors", now_s, served.id, detail)
        elif disturbances.faults:
            # A late order may open them, or keep them open, through no fault of any node.
            self._served[number] = (None, now_s)
        elif now_s - stood_s > _CLOSE_WITHIN_S + disturbances.link_delay_s(names.OC):
            detail = f"those at {station} are open with no train at the mark"
            violations.add("screen-doors", now_s, None, detail)
