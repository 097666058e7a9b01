"""A train that follows a timed profile, as the leader in an experiment."""

from collections.abc import Sequence
from typing import NamedTuple

from vobc.laws.law import DrivingLaw, Situation

_GAIN_PER_S = 1.0


class Change(NamedTuple):
    at_s: float
    to_mps: float
    rate_mps2: float
    """Positive, whether the train speeds up or slows."""


class Scripted(DrivingLaw):
    """Until the first change, the train keeps the speed at which it entered."""

    def __init__(self, changes: Sequence[Change]) -> None:
        self._changes = list(changes)

    def acceleration_mps2(self, situation: Situation) -> float:
        if self._changes[0].at_s > situation.t_s:
            first = self._changes[0]._replace(at_s=situation.t_s, to_mps=situation.speed_mps)
            self._changes.insert(0, first)
        _, to_mps, rate_mps2 = next(
            change for change in reversed(self._changes) if change.at_s <= situation.t_s
        )
        if to_mps == 0:
            return -rate_mps2
        return max(-rate_mps2, min(rate_mps2, _GAIN_PER_S * (to_mps - situation.speed_mps)))
