"""What a driving law sees, and what it returns."""

import math
from typing import NamedTuple


class Leader(NamedTuple):
    """The train ahead, from its last radio report, brought forward to now."""

    gap_m: float
    """From this train's front to the leader's rear."""
    speed_mps: float
    accel_mps2: float


class Situation(NamedTuple):
    t_s: float
    speed_mps: float
    limit_mps: float
    """The speed at which the train cruises here if nothing is in its way."""
    stop_m: float
    """To the next station stop; infinite if there is none."""
    authority_m: float
    """To the end of authority."""
    leader: Leader | None


class DrivingLaw:
    """Chooses an acceleration each cycle.

    The VOBC caps the answer so that the train keeps to limits, stops at stations and stays short
    of its end of authority, and then limits the jerk. Protection supervises the result.
    """

    lookout_m: float = 0.0
    """How far beyond the track that it claims the train looks for a leader."""
    state: str | None = None
    """A word for what the law is doing. A change that lasts becomes a `law-state` event."""

    def state_details(self) -> dict[str, float]:
        """Figures for that event."""
        return {}

    def acceleration_mps2(self, situation: Situation) -> float:
        raise NotImplementedError


class TargetSpeed(DrivingLaw):
    """As fast as the limits, the next stop and the train ahead allow."""

    def acceleration_mps2(self, situation: Situation) -> float:
        return math.inf
