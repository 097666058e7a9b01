"""How a train would be driven, for whoever plans its run: at its entry, and at its slowest."""

from collections.abc import Iterator

from vobc.driving.ato_limits import AtoLimits
from vobc.navigation.trip import OVERLAP_M
from vobc.positioning.odometry import Odometer
from vobc.protection import atp
from vobc.protection.speed_profile import SpeedProfile

_STEP_MPS = 0.05


def fastest_entry_mps(profile: SpeedProfile, front_at: float, stop_at: float) -> float:
    """The highest speed at which ATO would not be braking already."""
    ato_limits = AtoLimits(profile)
    odometer = Odometer(profile.stock, -min(profile.worst_rise.values))
    gravity_mps2 = profile.slope.at(front_at)[0]
    speed_mps = profile.ceilings.at(front_at)
    while speed_mps > _STEP_MPS:
        highest_mps = odometer.highest_mps(speed_mps)
        limits = atp.permitted(
            profile, front_at, front_at, speed_mps, stop_at + OVERLAP_M, odometer.hidden_slide_mps
        )
        cruise_mps = ato_limits.cruise_mps(front_at, front_at, highest_mps)
        if (
            ato_limits.for_limits(front_at, highest_mps, cruise_mps) >= 0
            and ato_limits.for_protection(limits, highest_mps, gravity_mps2) >= 0
            and ato_limits.for_stop(front_at, stop_at - front_at, speed_mps) >= 0
        ):
            return speed_mps
        speed_mps -= _STEP_MPS
    return 0.0


def cruising_speeds(
    profile: SpeedProfile, from_at: float, to_at: float
) -> Iterator[tuple[float, float, float]]:
    """Wherever either changes between two places: that place, the cruising speed and the limit."""
    ato_limits, top_mps = AtoLimits(profile), profile.stock.max_speed_mps
    uncertainty_mps = Odometer(profile.stock, -min(profile.worst_rise.values)).highest_mps(0)
    changes = {
        at for at in (*profile.ceilings.starts, *profile.limits.starts) if from_at < at < to_at
    }
    for at in (from_at, *sorted(changes)):
        cruise_mps = ato_limits.cruise_mps(at + 0.01, at + 0.01, 0) - uncertainty_mps
        yield at, max(0.0, cruise_mps), min(profile.limits.at(at + 0.01), top_mps)
