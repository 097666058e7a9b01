"""The cases of the optional functions that concern how a train is driven."""

from typing import ClassVar

from hil.acceptance.maps import STATION_A_M
from hil.acceptance.rigs.fitted import Fitted, Table
from hil.acceptance.rigs.rig import Script, Waiting
from hil.acceptance.rigs.traffic import Seen
from vobc.interface import names
from vobc.interface.timing import RADIO_LOST_S
from vobc.interface.track.geometry import length_of

_LOW_LIMIT_KMH = 15
_RESTRICTED_KMH = 25


class LowLimit(Fitted):
    line: ClassVar[Table] = {"speed_limit_kmh": _LOW_LIMIT_KMH, "overspeed_tolerance_kmh": 5}


class RadioTakeover(Fitted):
    fallback: ClassVar[Table] = {"radio_takeover_s": 2}


class Supervised(Fitted):
    trains: ClassVar[list[Table]] = [{"driving": "supervised"}]


class Restricted(Fitted):
    line: ClassVar[Table] = {"gradients": [{"from_m": 0, "to_m": 480, "permille": 25}]}
    fallback: ClassVar[Table] = {"restricted_kmh": _RESTRICTED_KMH}


def uses_the_tolerance(rig: Fitted) -> Script:
    least_mps = 0.9 * _LOW_LIMIT_KMH / 3.6
    yield from rig.reach(least_mps, within_s=30.0)
    what = "90 % of the limit"
    yield from rig.keep(rig.truth, lambda truth: truth.speed_mps >= least_mps, what, 5.0)
    rig.inject("runaway", train="T1")
    yield from rig.come_to_rest()
    rig.conclude()


def calls_its_driver(rig: Fitted) -> Script:
    lamps = rig.traffic.of("CabLamps")
    yield from rig.reach(1.0)
    loss = rig.inject("radio-loss", train="T1")
    yield from rig.timed(lamps, lambda lit: lit.radio_lost, "the lamp", RADIO_LOST_S, 1.0)
    yield from rig.expect(rig.truth, lambda _: rig.train.driver_controls, "a takeover", 30.0)
    rig.repair(loss)
    yield from rig.wait(4.0)
    yield from rig.rule_out(lamps, lambda lit: lit.radio_lost, "the lamp to be out", 2.0)
    rig.conclude()


def follows_the_handle(rig: Fitted) -> Script:
    yield from rig.reach(4.0)
    rig.inject("handle", train="T1", position=-1)
    yield from rig.come_to_rest()
    yield from rig.stand(3.0)
    rig.at_most("run with the handle at full brake", rig.train.run_m, 40, "m")
    rig.conclude()


def warns_and_then_brakes(rig: Fitted) -> Script:
    displays = rig.traffic.of("CabDisplay")
    rig.inject("handle", train="T1", position=1)
    yield from rig.reach(3.0)
    warned = yield from rig.expect(displays, lambda shown: shown.warning, "a warning", 60.0)
    what = "the service brake"
    braked = yield from rig.expect(
        displays, lambda shown: shown.intervention, what, 60.0, warned.t_s
    )
    rig.at_least("time from the warning to the service brake", braked.t_s - warned.t_s, 1, "s")
    yield from rig.come_to_rest()
    what = "no emergency brake"
    rig.always(rig.truth, lambda truth: not truth.emergency_brake, what, warned.t_s)
    rig.at_most("overrun", rig.truth[-1].value.front_m - STATION_A_M, 100, "m")
    rig.conclude()


def _by_hand(rig: Fitted) -> Script:
    """A gap in the wheel samples costs the VOBC its position, and leaves it alive."""
    yield from rig.reach(1.5)
    rig.inject("can-loss", train="T1", message="Odometry", for_s=2)
    yield from rig.expect(rig.truth, lambda _: rig.train.driver_controls, "a takeover", 30.0)
    yield from rig.reach(0.5)


def restricts_the_speed(rig: Fitted) -> Script:
    yield from _by_hand(rig)
    rig.inject("driver-handle", train="T1", position=1)
    what = "the emergency brake"
    braked = yield from rig.expect(rig.truth, lambda truth: truth.emergency_brake, what, 30.0)
    speed_kmh = braked.value.speed_mps * 3.6
    rig.at_most("speed at the brake", speed_kmh, _RESTRICTED_KMH, "km/h", allowance=3)
    rig.at_least("speed that it allows", speed_kmh, _RESTRICTED_KMH, "km/h", allowance=3)
    yield from rig.come_to_rest()
    rig.conclude()


def stops_a_rollback(rig: Fitted) -> Script:
    yield from _by_hand(rig)
    rig.inject("driver-handle", train="T1", position=0)
    yield from rig.expect(rig.truth, lambda truth: truth.speed_mps < -0.2, "it to roll back", 30.0)
    yield from rig.come_to_rest()
    yield from rig.stand(8.0)
    rig.conclude()


class WornWheels(Fitted):
    line: ClassVar[Table] = {
        "stations": [{"name": "C", "at_m": 3400}],
        "limits": [],
        "gradients": [],
    }
    trains: ClassVar[list[Table]] = [{"wheel_wear": 0.05, "wheel_calibration": True}]


def calibrates_its_wheels(rig: Fitted) -> Script:
    def is_past(at_m: float) -> Waiting[Seen]:
        what = f"the train to reach {at_m:.0f} m"
        return rig.expect(rig.truth, lambda t: t.front_m > at_m or rig.violations(), what, 300.0)

    reports = rig.traffic.said("report", names.ATS)
    yield from is_past(1110)
    rig.inject("balise-miss", train="T1")
    yield from is_past(1500)
    rig.conclude()
    width_m = length_of(reports[-1].value.front)
    rig.require(width_m, "a position", "the last report had none")
    rig.at_most("width of the interval 400 m after a balise", width_m, 12, "m")
