"""How a driver works the handle: slowly, by eye, and within the permission."""

import math

from hil.plant.limits import Zone, zones_along
from hil.plant.sight import nearest_hazard
from hil.plant.train import Train
from hil.plant.world import World
from vobc.interface.radio.messages import Permission
from vobc.interface.track.geometry import length_of
from vobc.interface.track.path import Path

_EYESIGHT_M = 200.0
_SHORT_OF_PERMISSION_M = 8.0
_SHORT_OF_HAZARD_M = 12.0
_BELOW_LIMIT_MPS = 1.0
_WORTH_STARTING_M = 5.0
_STOPPING_MPS = 0.15
_AT_THE_MARK_M = 0.3
_ACCEL_MPS2 = 0.5
_GAIN_PER_S = 0.8
_LAG_S = 0.35


class Driving:
    def __init__(self, world: World, train: Train, speed_mps: float) -> None:
        stock = train.stock
        self._world = world
        self._train = train
        self._top_mps = min(speed_mps, stock.max_speed_mps - _BELOW_LIMIT_MPS)
        pull_mps2 = stock.gravity_mps2 * world.layout.steepest
        weakest_mps2 = min(stock.service_brake_mps2, stock.guaranteed_brake_mps2)
        self._brake_mps2 = min(0.4, 0.6 * (weakest_mps2 - pull_mps2))
        self._path: Path | None = None
        self._zones: list[Zone] = []
        self._end_at = self._stop_at = math.inf
        self._permission: Permission | None = None

    def read(self, permission: Permission) -> None:
        known = self._permission
        legs = tuple(span.leg for span in permission.authority)
        if not legs:
            return
        if not (self._path and known) or (legs, permission.restrictions) != (
            self._path.legs,
            known.restrictions,
        ):
            self._path = Path(self._world.layout, legs)
            self._zones = zones_along(self._path, permission.restrictions)
        self._permission = permission
        first = permission.authority[0]
        self._end_at = first.leg.direction * first.from_m + length_of(permission.authority)
        call = permission.call
        stop_at = self._path.locate(call.stop, near=self._end_at) if call else None
        self._stop_at = math.inf if stop_at is None else stop_at

    def stop_m(self) -> float:
        """The distance to the next station stop."""
        front_at = self._front_at()
        return math.inf if front_at is None else self._stop_at - front_at

    def acceleration_mps2(self, enforced_mps: float = math.inf) -> float | None:
        """None where the driver would rather stand."""
        train, front_at = self._train, self._front_at()
        if front_at is None:
            return None
        speed_mps = train.speed_mps + train.accel_mps2 * _LAG_S
        front_at += train.speed_mps * _LAG_S
        clear_m = math.inf
        if not train.defects.careless_driver:
            hazard_m = nearest_hazard(self._world, train, _EYESIGHT_M)[0] - _SHORT_OF_HAZARD_M
            clear_m = min(self._end_at - _SHORT_OF_PERMISSION_M - front_at, hazard_m)
        stop_m = self._stop_at - front_at
        if min(clear_m, stop_m) <= 0 or (
            train.speed_mps <= 0 and clear_m < min(stop_m, _WORTH_STARTING_M)
        ):
            return None

        wanted_mps2 = min(
            _ACCEL_MPS2,
            _GAIN_PER_S * (min(self._top_mps, enforced_mps - _BELOW_LIMIT_MPS) - speed_mps),
            self._approaching(min(clear_m, stop_m), 0.0, speed_mps),
        )
        for low, high, limit_mps in self._zones:
            if high > front_at - train.stock.length_m - 10 and limit_mps < self._top_mps + 2:
                goal_mps = max(limit_mps - _BELOW_LIMIT_MPS, limit_mps / 2)
                distance_m = low - front_at - 2 * speed_mps
                wanted_mps2 = min(wanted_mps2, self._approaching(distance_m, goal_mps, speed_mps))
        # The brake goes on for the last moment, or uphill the train would roll back.
        stopping = wanted_mps2 < 0 or stop_m < _AT_THE_MARK_M
        return None if stopping and speed_mps < _STOPPING_MPS else wanted_mps2

    def _approaching(self, distance_m: float, goal_mps: float, speed_mps: float) -> float:
        if distance_m <= 0:
            return _GAIN_PER_S * (goal_mps - speed_mps)
        curve_mps = math.sqrt(goal_mps**2 + 2 * self._brake_mps2 * distance_m)
        return _GAIN_PER_S * (curve_mps - speed_mps) - self._brake_mps2 * speed_mps / curve_mps

    def _front_at(self) -> float | None:
        """On a ring the path may pass the front's place again, beyond the permission's end."""
        passes = list(self._path.passes_facing(self._train.route.front)) if self._path else []
        within = (at for at in passes if at <= self._end_at + _SHORT_OF_HAZARD_M)
        return max(within, default=min(passes, default=None))
