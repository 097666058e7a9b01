"""The cases of emergency stops, closed track and diamonds. Most serve a VOBC and an OC alike."""

from typing import ClassVar

from hil.acceptance.maps import STATION_A_M
from hil.acceptance.rigs.fitted import Fitted, Table
from hil.acceptance.rigs.rig import Script
from vobc.interface import names
from vobc.interface.timing import BANK_LIFE_S

_BLOCK_M = 400.0


class WithPlungers(Fitted):
    line: ClassVar[Table] = {"plungers": True}


def _is_stopped_within(limit_s: float, rig: Fitted) -> Script:
    what, allowance_s = "the emergency brake", 4 * rig.reaction_s
    yield from rig.timed(rig.truth, lambda truth: truth.emergency_brake, what, limit_s, allowance_s)
    yield from rig.come_to_rest()
    yield from rig.stand(5.0)


def stops_on_order(rig: Fitted) -> Script:
    yield from rig.reach(4.0)
    order = rig.command("emergency-stop", train="T1")
    yield from _is_stopped_within(1.0, rig)
    rig.repair(order)
    yield from rig.reach(1.0, within_s=15.0)
    rig.conclude()


def keeps_out_of_a_block(rig: Fitted) -> Script:
    # By then its authority reaches into the block.
    yield from rig.reach(6.0)
    order = rig.command("block", from_m=_BLOCK_M, to_m=_BLOCK_M + 10)
    yield from rig.come_to_rest()
    yield from rig.stand(5.0)
    rig.at_least("distance left to the block", _BLOCK_M - rig.truth[-1].value.front_m, 0, "m")
    rig.repair(order)
    yield from rig.expect(rig.truth, lambda truth: truth.front_m > _BLOCK_M, "it to go on", 40.0)
    rig.conclude()


def _runs_in(rig: Fitted) -> Script:
    at_m = STATION_A_M - 100
    yield from rig.expect(rig.truth, lambda truth: truth.front_m > at_m, "it to run in", 60.0)


def stops_for_a_plunger(rig: Fitted) -> Script:
    yield from _runs_in(rig)
    rig.inject("plunger", station="A")
    yield from _is_stopped_within(1.0, rig)
    rig.conclude()


def stops_for_silent_plungers(rig: Fitted) -> Script:
    yield from _runs_in(rig)
    rig.inject("node-crash", node=names.PLUNGERS)
    yield from _is_stopped_within(BANK_LIFE_S + 0.5, rig)
    rig.conclude()


class AtADiamond(Fitted):
    """Two trains, equally far from where their lines cross."""

    @classmethod
    def scenario(cls, given: Table) -> Table:
        tracks = [{"id": name, "length_m": 400} for name in ("main", "other")]
        diamonds = [{"id": "X1", "tracks": ["main", "other"], "at_m": [60, 60]}]
        return given | {
            "line": {"speed_limit_kmh": 60, "tracks": tracks, "diamonds": diamonds},
            "trains": [{"id": "T1", "track": "main"}, {"id": "T2", "track": "other"}],
        }


def cross_in_turn(rig: Fitted) -> Script:
    trains = rig.simulation.world.trains.values()
    what = "both trains to cross"
    yield from rig.expect(
        rig.truth,
        lambda _: rig.violations() or all(each.run_m > 80 for each in trains),
        what,
        120.0,
    )
    rig.conclude()
