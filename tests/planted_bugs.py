"""Bugs to plant in the product, one at a time, to show that its judge and its campaigns bite."""

import inspect
import textwrap
from contextlib import contextmanager

from vobc.interface.authority.holding import Holding
from vobc.interface.radio.safety_layer import Radio
from vobc.navigation.trip import Trip
from vobc.operation.reporting import Reporter
from vobc.operation.supervisor import Supervisor
from vobc.positioning.odometry import Odometer
from vobc.positioning.position import Position
from vobc.positioning.train_link import TrainLink
from vobc.protection.atp import Protection
from vobc.protection.braking import WorstCase
from vobc.protection.speed_profile import SpeedProfile
from wayside.oc.register import Register

# Each is a function, some of its source, and what replaces that.
BUGS = {
    "the gradient's sign is reversed": (
        SpeedProfile.__init__,
        "path.gradients()",
        "Steps((at, -rise) for at, _, rise in path.gradients().pieces())",
    ),
    "the train's length is ignored in limits": (
        SpeedProfile.__init__,
        "lowest_within(stock.length_m, ahead=0)",
        "lowest_within(0, ahead=0)",
    ),
    "the train's length is ignored in releasing track": (
        Trip.release_track,
        " - self._stock.length_m",
        "",
    ),
    "a stale authority is accepted": (
        Radio._admit,
        "not self._is_fresh(now_s, envelope.echo)",
        "envelope.echo is None",
    ),
    "an authority never lapses": (Holding.accept, "+ AUTHORITY_LIFE_S", "+ 1e9"),
    "the authority reaches beyond the holding": (
        Holding.authority_to,
        "    return limit_at\n",
        "    return limit_at + 100\n",
    ),
    "points need not be locked": (Holding.authority_to, "not in self._locked", "is None"),
    "wheel slide is not looked for": (
        Odometer._watch_for_slide,
        "if dropped or unseen:",
        "if False:",
    ),
    "the wheels are taken to be exact": (
        Odometer._wheel_travel,
        "least_m, most_m = wheel_m - error_m, wheel_m + error_m",
        "least_m = most_m = wheel_m",
    ),
    "any balise is believed": (Position.correct, "min(low, self._last_fix[0])", "low"),
    "the brake is taken to act at once": (
        WorstCase.overshoot_mps,
        "max(0.0, traction_mps2 + pull_mps2) * self.traction_s",
        "0.0",
    ),
    "overspeed does not trip the emergency brake": (
        Protection.danger,
        "speed_mps > limits.emergency_mps",
        "False",
    ),
    "a gap in the wheel samples is ignored": (
        TrainLink._bridge_gap,
        "if not (same",
        "if False and not (same",
    ),
    "the emergency brake is never released": (
        Supervisor.safely_at_rest,
        "return self._rested",
        "return False",
    ),
    "temporary limits are ignored": (Holding.accept, "= grant.restrictions", "= ()"),
    "reports carry a stamp of their own": (Reporter.report, "link.stamp_ms,", "link.stamp_ms | 1,"),
    "the OC grants held track": (Register.settle, "min(free_m, wanted_m)", "wanted_m"),
}


def planted(bug):
    return replaced(*BUGS[bug])


@contextmanager
def replaced(function, old, new):
    """Runs with a piece of a function's source replaced."""
    function = inspect.unwrap(getattr(function, "fget", function))
    source = textwrap.dedent(inspect.getsource(function)).removeprefix("@property\n")
    assert source.count(old) == 1, f"{function.__qualname__} has changed; plant {new!r} anew"
    scope = {}
    exec(source.replace(old, new), dict(function.__globals__), scope)
    sound, function.__code__ = function.__code__, inspect.unwrap(scope[function.__name__]).__code__
    try:
        yield
    finally:
        function.__code__ = sound
