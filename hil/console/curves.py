"""The speed-distance curves ahead of a train, by the VOBC's own arithmetic."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from hil.console.messages import Setup, TrainState
from vobc.interface.radio.messages import Restriction
from vobc.interface.track.geometry import Leg, length_of
from vobc.interface.track.path import Path
from vobc.protection.atp import permitted
from vobc.protection.braking import WorstCase
from vobc.protection.speed_profile import SpeedProfile

_POINTS = 80
_LIMITS_SHOWN_M = 20_000.0


class Curves:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._profile = lru_cache(maxsize=32)(self._work_out_profile)

    def ahead_of(self, train: TrainState, restrictions: Sequence[Restriction]) -> dict[str, Any]:
        """Each curve is a list of (metres from the front, km/h)."""
        legs = [span.leg for span in train.authority] if train.room_m is not None else []
        path, profile = self._profile(train.id, (*(legs or [train.front.leg]),), (*restrictions,))
        front_at = path.locate(train.front, near=path.edges[0])
        curves: dict[str, Any] = {"limit": [], "emergency": [], "service": [], "stations": []}
        if front_at is None:
            return curves
        last_at = min(path.edges[-1], front_at + _LIMITS_SHOWN_M)
        for low, high, limit_mps in profile.limits.pieces():
            if high > path.edges[0] and low < last_at:
                kmh = _kmh(min(limit_mps, profile.stock.max_speed_mps))
                ends = (max(low, path.edges[0]), min(high, last_at))
                curves["limit"] += [(round(at - front_at, 1), kmh) for at in ends]
        for station, stop, _ in path.layout.platforms:
            if (where := path.locate(stop, near=front_at)) is not None:
                curves["stations"].append((round(where - front_at, 1), station))
        if train.permitted_mps is not None and train.room_m is not None:
            uncertainty_m, end_at = length_of(train.interval) / 2, front_at + train.room_m
            for step in range(_POINTS + 1):
                # Closer together towards the end, where the curve is steepest.
                ahead_m = train.room_m * (1 - (1 - step / _POINTS) ** 2)
                at = front_at + ahead_m
                limits = permitted(
                    profile, at - uncertainty_m, at + uncertainty_m, train.speed_mps, end_at
                )
                curves["emergency"].append((round(ahead_m, 1), _kmh(limits.emergency_mps)))
                curves["service"].append((round(ahead_m, 1), _kmh(limits.service_mps)))
        return curves

    def _work_out_profile(
        self, train: str, legs: tuple[Leg, ...], restrictions: tuple[Restriction, ...]
    ) -> tuple[Path, SpeedProfile]:
        stock, path = self._setup.stocks[train], Path(self._setup.railway.layout, legs)
        worst = WorstCase.of(stock, self._setup.cycle_s)
        return path, SpeedProfile(path, stock, worst, restrictions)


def _kmh(speed_mps: float) -> float:
    return round(max(0.0, speed_mps) * 3.6, 1)
