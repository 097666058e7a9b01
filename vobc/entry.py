"""The speed at which a train can be put on the line without upsetting its own protection."""

from vobc import protection
from vobc.envelope import Envelope
from vobc.odometry import Odometer
from vobc.speed_profile import SpeedProfile
from vobc.trip import OVERLAP_M

_STEP_MPS = 0.05


def fastest_entry_mps(profile: SpeedProfile, front_at: float, stop_at: float) -> float:
    """The highest speed at which ATO would not be braking already."""
    envelope = Envelope(profile)
    odometer = Odometer(profile.stock, -min(profile.worst_rise.values))
    gravity_mps2 = profile.slope.at(front_at)[0]
    speed_mps = profile.ceilings.at(front_at)
    while speed_mps > _STEP_MPS:
        highest_mps = odometer.highest_mps(speed_mps)
        limits = protection.permitted(
            profile, front_at, front_at, speed_mps, stop_at + OVERLAP_M, odometer.hidden_slide_mps
        )
        cruise_mps = envelope.cruise_mps(front_at, front_at, highest_mps)
        if (
            envelope.for_limits(front_at, highest_mps, cruise_mps) >= 0
            and envelope.for_protection(limits, highest_mps, gravity_mps2) >= 0
            and envelope.for_stop(stop_at - front_at, speed_mps) >= 0
        ):
            return speed_mps
        speed_mps -= _STEP_MPS
    return 0.0
