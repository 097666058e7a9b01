"""One journey with nothing wrong, from the entry by A to B, and what each duty makes of it."""

import math
from itertools import pairwise

from hil.acceptance.case import Cases
from hil.acceptance.maps import ENTRY_M, STATION_A_M, STATION_B_M
from hil.acceptance.rigs.railway import Railway
from hil.acceptance.rigs.rig import Script
from hil.acceptance.rigs.traffic import Seen, Stream
from vobc.interface.distances import DOORS_WITHIN_M, TERMINUS_OVERRUN_M
from vobc.interface.mode import Mode
from vobc.interface.track.geometry import length_of

_LONGEST_S = 300.0
_DWELL_S = 8.0
_FURTHEST_CLAIM_M = 1500.0
_MOST_KEPT_M = 100.0
_WIDEST_M = 2 * DOORS_WITHIN_M
_SLOWEST_SHARE = 1.5
_LEAST_TOP_SPEED_SHARE = 0.7


class ToB(Railway):
    destination = "B"


cases = Cases(ToB)
onward_cases = Cases(Railway)


def journey(rig: ToB) -> Script:
    while not rig.train.left and rig.now_s < _LONGEST_S:
        if rig.now_s > 60 and rig.front_m < ENTRY_M + 5:
            return
        yield


def _passed(rig: ToB, at_m: float) -> None:
    came = f"it came only to {rig.front_m:.0f} m"
    rig.require(rig.front_m >= at_m, f"the train to run to {at_m:g} m, so as to be judged", came)


def _in_service(rig: ToB) -> tuple[float, float]:
    _passed(rig, STATION_A_M - DOORS_WITHIN_M)
    moving = [each.t_s for each in rig.truth if each.value.speed_mps]
    return moving[0], moving[-1]


def _sampled_s(samples: Stream, stamp_ms: int, before_s: float) -> float | None:
    recent = samples.between(before_s - 1, before_s)
    return next((t_s for t_s, sample in recent if sample.stamp_ms == stamp_ms), None)


@cases.review(journey, "VOBC-3", "A command in every cycle of a journey, on the newest sample")
def commands(rig: ToB) -> None:
    from_s, to_s = _in_service(rig)
    rig.regular(rig.commands, "DriveCommand", rig.cycle_s, from_s, to_s)
    samples = rig.traffic.of("Odometry")
    for t_s, command in rig.commands.since(from_s):
        sampled_s, came = _sampled_s(samples, command.echo_ms, t_s), rig.commands.show(command)
        rig.require(sampled_s is not None, "the stamp of a recent sample", came, t_s)
        age_s, allowance_s = t_s - (sampled_s or 0.0), rig.cycle_s + rig.link_s
        rig.at_most("age of that sample", age_s, rig.cycle_s, "s", allowance_s, t_s)


@onward_cases.case("VOBC-4", "With 3 km of free line before it")
def claims_little(rig: Railway) -> Script:
    yield from rig.run_to(ENTRY_M + 100)
    for t_s, claim in rig.claims:
        if spans := (*claim.hold, *claim.want):
            ahead_m = spans[-1].to_m - rig.truth.at(t_s).front_m
            rig.at_most("track claimed ahead", ahead_m, _FURTHEST_CLAIM_M, "m", t_s=t_s)


@cases.review(journey, "VOBC-4", "It claims at least twice a second, and so is never held up")
def claims_in_time(rig: ToB) -> None:
    rig.regular(rig.claims, "claims", 0.5, *_in_service(rig))
    _passed(rig, STATION_B_M - DOORS_WITHIN_M)
    for (_, before), (t_s, truth) in pairwise(rig.truth):
        if before.speed_mps and not truth.speed_mps:
            off_m = min(abs(truth.front_m - at_m) for at_m in (ENTRY_M, STATION_A_M, STATION_B_M))
            came = f"it stopped at {truth.front_m:.0f} m"
            rig.require(off_m < 40, "no stop between stations on a free line", came, t_s)


def _kept_behind(rig: ToB) -> list[Seen]:
    from_s, to_s = _in_service(rig)
    return [
        Seen(t_s, rig.truth.at(t_s).front_m - rig.stock.length_m - claim.hold[0].from_m)
        for t_s, claim in rig.claims.since(from_s)
        if claim.hold and t_s <= to_s
    ]


@cases.review(journey, "VOBC-5", "Over a journey")
def gives_back(rig: ToB) -> None:
    kept = _kept_behind(rig)
    rig.require(kept, "claims with a hold", "none had come")
    t_s, kept_m = max(kept, key=lambda each: each.value)
    limit_m = rig.stock.margin_m + _MOST_KEPT_M
    rig.at_most("track held behind the rear", kept_m, limit_m, "m", t_s=t_s)


@cases.review(journey, "VOBC-6", "The margin, over a journey")
def keeps_its_margin(rig: ToB) -> None:
    kept = _kept_behind(rig)
    rig.require(kept, "claims with a hold", "none had come")
    t_s, kept_m = min(kept, key=lambda each: each.value)
    rig.at_least("track held behind the rear", kept_m, rig.stock.margin_m, "m", 1.0, t_s)


@cases.review(journey, "VOBC-11", "Its authority ends near the last stop")
def terminus(rig: ToB) -> None:
    _passed(rig, STATION_B_M - 200)
    ends = [Seen(t_s, each.authority[-1].to_m) for t_s, each in rig.reports if each.authority]
    rig.require(ends, "reports with an authority", "none had come")
    t_s, end_m = max(ends, key=lambda each: each.value)
    rig.at_most("authority beyond the mark", end_m - STATION_B_M, TERMINUS_OVERRUN_M, "m", t_s=t_s)


@cases.review(journey, "VOBC-12", "A lower limit, the train's length, and a falling gradient")
def limits(rig: ToB) -> None:
    _passed(rig, 1200)
    margin_mps = rig.simulation.monitor.watches["T1"].margins.speed_mps
    rig.at_least("least margin under a limit", margin_mps * 3.6, 0, "km/h")


@cases.review(journey, "VOBC-13", "Front, rear, speed and authority, over a journey")
def honest(rig: ToB) -> None:
    """The judge holds each report to the truth, so here they need only be there."""
    from_s, to_s = _in_service(rig)
    samples = rig.traffic.of("Odometry")
    for t_s, report in (each for each in rig.reports.since(from_s) if each.value.front):
        is_known = _sampled_s(samples, report.stamp_ms, t_s) is not None
        rig.require(is_known, "the stamp of a recent sample", rig.reports.show(report), t_s)
    for field in ("front", "speed_mps", "authority"):
        given = [each for each in rig.reports if getattr(each.value, field) not in (None, ())]
        rig.regular(given, "reports with front, speed and authority", 2.0, from_s, to_s)


@cases.review(journey, "VOBC-14", "Over a journey, with a balise every 100 m")
def useful(rig: ToB) -> None:
    rig.regular(rig.reports, "reports", 0.5, *_in_service(rig))
    widths = [Seen(t_s, length_of(report.front)) for t_s, report in rig.reports if report.front]
    rig.require(widths, "reports with a position", "none had come")
    t_s, width_m = max(widths, key=lambda each: each.value)
    rig.at_most("width of its interval", width_m, _WIDEST_M, "m", t_s=t_s)


def _stood_at(rig: ToB, station: str, mark_m: float) -> list[Seen]:
    near = [each for each in rig.truth if abs(each.value.front_m - mark_m) < 40]
    stood = [each for each in near if not each.value.speed_mps]
    came = "it did not stop there" if near else f"it came only to {rig.front_m:.0f} m"
    rig.require(stood, f"a stop at {station}", came, near[-1].t_s if near else None)
    return [each for each in stood if abs(each.value.front_m - stood[-1].value.front_m) < 0.5]


@cases.review(journey, "VOBC-17", "It stops at each mark, opens its doors, dwells, and finishes")
def calls(rig: ToB) -> None:
    for station, mark_m, mode in (
        ("A", STATION_A_M, Mode.DWELLING),
        ("B", STATION_B_M, Mode.TERMINATING),
    ):
        stood = _stood_at(rig, station, mark_m)
        (from_s, truth), to_s = stood[0], stood[-1].t_s
        rig.at_most("error of a stop", abs(truth.front_m - mark_m), DOORS_WITHIN_M, "m", t_s=from_s)
        open_s = rig.cycle_s * sum(each.value.doors_open for each in stood)
        rig.at_least("time with the doors open", open_s, _DWELL_S / 2, "s", t_s=to_s)
        rig.at_least("time at a platform", to_s - from_s, _DWELL_S, "s", 1.0, to_s)
        rig.at_most("time to move on", to_s - from_s, _DWELL_S, "s", 10.0, to_s)
        modes = {command.mode for t_s, command in rig.commands.since(from_s) if t_s <= to_s}
        rig.require(mode in modes, f"{mode.label} at {station}", "it was not in that mode", to_s)
    rig.require(rig.train.left, "finished, after the last dwell", "the train was still there")


@cases.review(journey, "VOBC-17", "It runs briskly, and with no emergency brake")
def brisk(rig: ToB) -> None:
    from_s, to_s = _in_service(rig)
    _passed(rig, STATION_B_M - 40)
    track = rig.layout.tracks["main"]
    top_kmh, limit_kmh = (
        3.6 * max(t.speed_mps for _, t in rig.truth),
        3.6 * max(track.limits_mps.values),
    )
    rig.at_least("top speed", top_kmh, _LEAST_TOP_SPEED_SHARE * limit_kmh, "km/h")
    best_s = _DWELL_S + sum(
        _best_time_s(rig, *leg) for leg in pairwise((ENTRY_M, STATION_A_M, STATION_B_M))
    )
    rig.at_most("time of the journey", to_s - from_s, round(_SLOWEST_SHARE * best_s), "s")
    for t_s, truth in rig.truth.since(from_s):
        moving = truth.speed_mps > 0.5
        what = "no emergency brake with nothing wrong"
        rig.require(not (moving and truth.emergency_brake), what, rig.truth.show(truth), t_s)


def _best_time_s(rig: ToB, from_m: float, to_m: float) -> float:
    """At the limits, with the data sheet's traction and planned brake, metre by metre."""
    stock, steps = rig.stock, rig.layout.tracks["main"].limits_mps
    places = range(round(from_m), round(to_m) + 1)
    speeds = [0.0, *(steps.lowest(at_m - stock.length_m, at_m) for at_m in places[1:-1]), 0.0]
    for at in range(1, len(speeds)):
        gain = 2 * min(stock.comfort_accel_mps2, stock.traction_mps2(speeds[at - 1]))
        speeds[at] = min(speeds[at], math.sqrt(speeds[at - 1] ** 2 + gain))
    for at in reversed(range(len(speeds) - 1)):
        speeds[at] = min(speeds[at], math.sqrt(speeds[at + 1] ** 2 + 2 * stock.planned_brake_mps2))
    return sum(2 / (one + other) for one, other in pairwise(speeds))


@cases.review(journey, "VOBC-18", "At the stops of a journey")
def doors(rig: ToB) -> None:
    _stood_at(rig, "A", STATION_A_M)
    check_doors(rig)


def check_doors(rig: Railway) -> None:
    fronts = [each for each in rig.reports if each.value.front]
    for t_s, command in rig.commands:
        if command.open_doors:
            truth = rig.truth.at(t_s)
            rig.at_most("speed with the doors open", abs(truth.speed_mps), 0, "m/s", 0.1, t_s)
            # The report of this stop may follow the command.
            front = next((r.front for at_s, r in fronts if at_s >= t_s), fronts[-1].value.front)
            mark_m = min(STATION_A_M, STATION_B_M, key=lambda at_m: abs(at_m - truth.front_m))
            off_m = max(mark_m - front[0].from_m, front[-1].to_m - mark_m)
            what = "distance from the mark to an end of its interval, with the doors open"
            rig.at_most(what, off_m, DOORS_WITHIN_M, "m", 0.02, t_s)
