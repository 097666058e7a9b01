"""The limit over the whole length of one train."""

import math

from hil.plant.limits import Zone, zones_along
from hil.plant.train import Train
from vobc.interface.radio.messages import Restriction
from vobc.interface.track.path import Path


class LimitWatch:
    def __init__(self, train: Train) -> None:
        self._train = train
        self._restrictions: tuple[Restriction, ...] = ()
        self._path: Path | None = None
        self._zones: list[Zone] = []
        self._limit_mps = math.inf
        self._valid = (math.inf, -math.inf)

    def impose(self, restrictions: tuple[Restriction, ...]) -> None:
        if restrictions != self._restrictions:
            self._restrictions, self._path = restrictions, None

    def limit_mps(self) -> float:
        route = self._train.route
        if route.path is not self._path:
            self._path, self._zones = route.path, zones_along(route.path, self._restrictions)
        elif self._valid[0] <= route.front_at < self._valid[1]:
            return self._limit_mps

        stock, front_at = self._train.stock, route.front_at
        self._limit_mps = stock.max_speed_mps
        since, until = -math.inf, math.inf
        for low, high, limit_mps in self._zones:
            cleared_at = high + stock.length_m
            if front_at < low:
                until = min(until, low)
            elif front_at < cleared_at:
                self._limit_mps = min(self._limit_mps, limit_mps)
                since, until = max(since, low), min(until, cleared_at)
            else:
                since = max(since, cleared_at)
        self._valid = (since, until)
        return self._limit_mps
