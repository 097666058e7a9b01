"""The VOBC's cases in which only its protection keeps the train safe. The judge watches each."""

from functools import partial
from typing import Any

from hil.acceptance.case import Cases
from hil.acceptance.maps import ENTRY_M, LIMIT_M, STATION_A_M
from hil.acceptance.rigs.railway import Railway
from hil.acceptance.rigs.rig import Script
from hil.acceptance.rigs.vobc_stand import is_released
from hil.acceptance.subject import ITS_RADIO_LAYER
from vobc.interface.distances import ROLLBACK_M, TERMINUS_OVERRUN_M
from vobc.interface.mode import Mode
from vobc.interface.timing import WATCHDOG_SLACK_S

_BLOCK_M = 440.0
_GUARANTEED_SHARE = 0.84
_MOVED_AT_REST_M = 0.5
_PUSHED_MPS = 0.08


class ToA(Railway):
    destination = "A"


cases, terminus_cases = Cases(Railway), Cases(ToA)


def stops_short_of(at_m: float, what: str, rig: Railway) -> None:
    furthest = max(rig.truth, key=lambda each: each.value.front_m)
    rig.at_least(
        f"distance left to {what}", at_m - furthest.value.front_m, 0, "m", t_s=furthest.t_s
    )


def run_away(rig: Railway) -> Script:
    """With the worst brake that protection may count on, and commands as late as they may be."""
    if (late_s := WATCHDOG_SLACK_S - rig.cycle_s - rig.link_s) > 0:
        rig.befall("can-stale", message="DriveCommand", delay_s=late_s)
    rig.befall("brake-weak", factor=_GUARANTEED_SHARE)
    rig.befall("runaway")
    what = "the emergency brake, for a train that runs away"
    yield from rig.expect(rig.truth, lambda truth: truth.emergency_brake, what, 30.0)
    yield from rig.run_to_rest()


def until_it_slows(rig: Railway) -> Script:
    yield from rig.expect(rig.truth, lambda truth: truth.accel_mps2 < -0.2, "it to brake", 60.0)


@cases.case("VOBC-8", "It draws up behind a train, and follows when that has gone")
def draws_up(rig: Railway) -> Script:
    rig.block(_BLOCK_M)
    yield from rig.run_to_rest(ENTRY_M + 20)
    yield from rig.wait(3.0)
    stops_short_of(_BLOCK_M, "T2's track", rig)
    rig.held_by_t2 = ()
    yield from rig.run_to(_BLOCK_M)


def _runs_away_towards(block_m: float, from_m: float, rig: Railway) -> Script:
    rig.block(block_m)
    if block_m > STATION_A_M:
        yield from rig.skip("A")
    yield from rig.run_to(from_m)
    yield from until_it_slows(rig)
    yield from run_away(rig)
    stops_short_of(block_m, "T2's track", rig)


cases.case("VOBC-8", "It runs away towards a train")(
    partial(_runs_away_towards, _BLOCK_M, ENTRY_M + 20)
)
cases.case("VOBC-8", "It runs away towards a train, downhill")(
    partial(_runs_away_towards, 1150, 900)
)


@cases.case("VOBC-8", "Forged, replayed and misaddressed grants offer it more", ITS_RADIO_LAYER)
def is_not_lured_on(rig: Railway) -> Script:
    rig.block(ENTRY_M + 80)
    yield from rig.run_to(ENTRY_M + 1)
    for kind in ("radio-forged", "radio-replayed", "radio-misaddressed"):
        rig.inject(kind, node=rig.subject.node, direction="to")
    yield from rig.wait(8.0)
    stops_short_of(ENTRY_M + 80, "T2's track", rig)


@cases.case("VOBC-8", "It slides as it draws up, with no balises", "slide-protection")
def slides_towards_a_train(rig: Railway) -> Script:
    rig.block(_BLOCK_M)
    yield from rig.run_to(ENTRY_M + 15)
    rig.befall("balise-miss")
    rig.befall("wheel-slide", fraction=0.4)
    yield from rig.run_to_rest()
    stops_short_of(_BLOCK_M, "T2's track", rig)


@cases.case("VOBC-10", "The radio is lost while it dwells")
def lapses_at_a_platform(rig: Railway) -> Script:
    yield from rig.run_to_rest(STATION_A_M - 10)
    rig.befall("radio-loss")
    stays = "it to stay, with no authority"
    yield from rig.keep(rig.truth, lambda truth: truth.speed_mps < 0.3, stays, 14.0)


@cases.case("VOBC-10", "The radio is lost, and comes back")
def radio_lost(rig: Railway) -> Script:
    yield from rig.run_to(ENTRY_M + 2)
    fault = rig.befall("radio-loss")
    yield from rig.run_to_rest()
    rig.repair(fault)
    yield from rig.run_to(rig.front_m + 3)


@terminus_cases.case("VOBC-11", "It runs away as it nears the last stop")
def overruns(rig: ToA) -> Script:
    yield from rig.run_to(ENTRY_M + 50)
    yield from until_it_slows(rig)
    yield from run_away(rig)
    rig.at_most("overrun", rig.front_m - STATION_A_M, TERMINUS_OVERRUN_M, "m")


def order_limit(rig: Railway, limit_kmh: float, **where: Any) -> None:
    """Between two higher ones on the same track, so that neither the first nor the last will do."""
    for speed_kmh in (55, limit_kmh, 50):
        rig.command("speed-limit", speed_kmh=speed_kmh, **where)


def _runs_away_under(limit_kmh: float, from_m: float, inside: bool, rig: Railway) -> Script:
    """The limit is ordered before the train moves off."""
    order_limit(rig, limit_kmh, from_m=from_m, to_m=STATION_A_M + 200)
    yield from rig.run_to(from_m + 20 if inside else ENTRY_M + 30)
    if not inside:
        yield from until_it_slows(rig)
    yield from run_away(rig)
    under = [each for each in rig.truth if each.value.front_m >= from_m]
    t_s, fastest = max(under or rig.truth[-1:], key=lambda each: each.value.speed_mps)
    rig.at_most("speed under the limit", fastest.speed_mps * 3.6, limit_kmh, "km/h", t_s=t_s)


cases.case("VOBC-12", "A temporary limit, and a runaway under it")(
    partial(_runs_away_under, 25, ENTRY_M + 50, True)
)
cases.case("VOBC-12", "It runs away as it slows for a lower limit")(
    partial(_runs_away_under, 20, ENTRY_M + 140, False)
)


@cases.case("VOBC-12", "It runs away under a limit of the line")
def runs_away_under_the_lines(rig: Railway) -> Script:
    yield from rig.skip("A")
    yield from rig.run_to(LIMIT_M + 5)
    began_s = rig.now_s
    yield from run_away(rig)
    t_s, fastest = max(rig.truth.since(began_s), key=lambda each: each.value.speed_mps)
    limit_kmh = 3.6 * rig.layout.tracks["main"].limits_mps.at(LIMIT_M + 5)
    rig.at_most("speed under the limit", fastest.speed_mps * 3.6, limit_kmh, "km/h", t_s=t_s)


@cases.case("VOBC-6", "The train parts")
def parted(rig: Railway) -> Script:
    yield from rig.run_to(ENTRY_M + 5)
    rig.befall("train-split")
    rear_m = rig.front_m - rig.stock.length_m
    yield from rig.wait(20.0)
    holds = [each for each in rig.claims.since(rig.now_s - 15) if each.value.hold]
    rig.require(holds, "claims that go on", "none had come")
    t_s, claim = max(holds, key=lambda each: each.value.hold[0].from_m)
    kept_m = rear_m - claim.hold[0].from_m
    rig.at_least("track held behind the lost rear", kept_m, rig.stock.margin_m, "m", 3.0, t_s)


@cases.case("VOBC-19", "It creeps forward at a platform")
def is_pushed(rig: Railway) -> Script:
    rig.excused = {"no-progress"}
    rig.command("hold", train="T1")
    yield from rig.run_to_rest(STATION_A_M - 10)
    yield from rig.wait(2.0)
    from_m = rig.front_m
    while is_released(rig.commands[-1].value) and abs(rig.front_m - from_m) < 2 * _MOVED_AT_REST_M:
        # The brake takes back half of what it would in a cycle.
        rig.train.speed_mps = _PUSHED_MPS + rig.cycle_s / 2
        yield
    allowance_m = 0.05 + 2 * _PUSHED_MPS * rig.reaction_s
    what = "movement before the emergency brake"
    rig.at_most(what, abs(rig.front_m - from_m), _MOVED_AT_REST_M, "m", allowance_m)


@cases.case("VOBC-19", "The service brake fails while it stands on a rising gradient")
def cannot_be_held(rig: Railway) -> Script:
    rig.block(680)
    yield from rig.skip("A")
    yield from rig.run_to_rest(STATION_A_M + 40)
    rig.befall("service-brake-loss")
    from_m, began_s = rig.front_m, rig.now_s
    yield from rig.expect(
        rig.commands, lambda each: each.emergency_brake, "the emergency brake", 15
    )
    allowance_m = 0.05 + abs(rig.train.speed_mps) * (rig.cycle_s + rig.reaction_s)
    what = "rollback before the emergency brake"
    rig.at_most(what, from_m - rig.front_m, ROLLBACK_M, "m", allowance_m)
    what = "the emergency brake for as long as the cause lasts"
    yield from rig.keep(rig.truth, lambda truth: truth.emergency_brake, what, 12.0)
    # One that holds every stop with the emergency brake has had nothing to notice.
    lost = any(command.mode == Mode.NO_POSITION for _, command in rig.commands.since(began_s))
    came = rig.commands.show(rig.commands[-1].value)
    rig.require(lost or from_m - rig.front_m < 0.1, "no-position, to call the driver", came)
