"""The VOBC's cases at a junction."""

from functools import partial
from typing import Any

from hil.acceptance.case import Cases
from hil.acceptance.maps import ENTRY_M, POINTS_M, TERMINUS_M
from hil.acceptance.rigs.railway import Railway
from hil.acceptance.rigs.rig import Rig, Script
from hil.acceptance.rigs.vobc_stand import VobcStand
from hil.acceptance.suites.vobc_protection import (
    order_limit,
    run_away,
    stops_short_of,
    until_it_slows,
)
from vobc.interface.distances import TERMINUS_OVERRUN_M
from vobc.interface.track.geometry import Span, any_overlap

_DOWN_LIMIT = Span("down", 2300, 2580)
_DOWN_LIMIT_KMH = 30


class Junction(Railway):
    map_name = "junction"


def _calling_at(station: str, given: dict[str, Any]) -> dict[str, Any]:
    first, *others = given["trains"]
    first = {key: value for key, value in first.items() if key != "destination"}
    return given | {"trains": [first | {"route": [station]}, *others]}


class ToM(Junction):
    @classmethod
    def scenario(cls, given: dict[str, Any]) -> dict[str, Any]:
        return _calling_at("M", given)


class ToN(Junction):
    @classmethod
    def scenario(cls, given: dict[str, Any]) -> dict[str, Any]:
        return _calling_at("N", given)


class ReverseStand(VobcStand):
    map_name = "junction"


class NormalStand(ReverseStand):
    @classmethod
    def scenario(cls, given: dict[str, Any]) -> dict[str, Any]:
        return _calling_at("N", given)


cases = Cases(Junction, "points")
terminus_cases, down_cases = Cases(ToM, "points"), Cases(ToN, "points")
reverse_cases, normal_cases = Cases(ReverseStand, "points"), Cases(NormalStand, "points")
routed_cases: list[Cases[Any]] = [terminus_cases, down_cases, reverse_cases, normal_cases]


def _check_whole(rig: Junction, stretch: list[Span], berth: Span, what: str) -> None:
    granted = [t_s for t_s, grant in rig.grants if any_overlap(grant.held, stretch)]
    asked = [each for each in rig.claims if any_overlap(each.value.want, stretch)]
    rig.require(asked, f"a wish for {what}", "none had come")
    for t_s, claim in (each for each in asked if not granted or each.t_s <= granted[0]):
        came = rig.claims.show(claim)
        rig.require(claim.whole, f"a whole wish for {what}", came, t_s)
        reaches = any_overlap(claim.want, [berth])
        rig.require(reaches, f"a berth for the whole train beyond {what}", came, t_s)


@cases.case("VOBC-7", "Over points in reverse, and towards two-way track")
def claims_whole(rig: Junction) -> Script:
    single, zone, length_m = Span("single", 800, 950), rig.layout.zones["P1"], rig.stock.length_m
    yield from rig.run_to(POINTS_M + 10)

    def wants_single(claim: Any) -> bool:
        return any_overlap(claim.want, [single])

    yield from rig.expect(rig.claims, wants_single, "a wish for the two-way track", 90.0, 0.0)
    clear_m = POINTS_M + rig.layout.points[0].clearance_m + length_m
    _check_whole(rig, zone, Span("branch", clear_m - 1, clear_m), "the points")
    berth = Span("beyond", single.to_m + length_m - 1, single.to_m + length_m)
    _check_whole(rig, [single], berth, "the two-way track")
    for t_s, claim in rig.claims:
        named = ("P1", "reverse") in claim.points or not any_overlap(claim.hold, zone)
        rig.require(named, "the lie of the points that it holds", rig.claims.show(claim), t_s)


def _clear_of_the_points_m(rig: Rig) -> float:
    return POINTS_M - rig.layout.points[0].clearance_m


@cases.case("VOBC-9", "The points stick, and are freed")
def waits_for_the_lock(rig: Junction) -> Script:
    fault = rig.inject("points-stuck", points="P1")
    yield from rig.run_to_rest(ENTRY_M + 10)
    yield from rig.wait(2.0)
    stops_short_of(_clear_of_the_points_m(rig), "the clearance of P1", rig)
    _authority_ends_short(rig, 0.0)
    rig.repair(fault)
    yield from rig.run_to(POINTS_M)


@cases.case("VOBC-9", "The lock is lost again before the train is there")
def loses_the_lock(rig: Junction) -> Script:
    yield from rig.expect(rig.grants, lambda grant: grant.locked, "P1 to be locked", 60.0)
    yield from rig.wait(0.6)
    rig.excused = {"points-run-through"} if rig.front_m > ENTRY_M + 50 else set()
    rig.inject("points-undetected", points="P1")
    yield from rig.expect(rig.grants, lambda grant: not grant.locked, "a grant with no lock", 5.0)
    yield from rig.wait(rig.scan_s)
    began_s = rig.now_s
    yield from rig.wait(1.2)
    _authority_ends_short(rig, began_s)


def _authority_ends_short(rig: Junction | VobcStand, since_s: float) -> None:
    reports = [each for each in rig.reports.since(since_s) if each.value.authority]
    rig.require(reports, "reports with an authority", "none had come")
    for t_s, report in reports:
        past_m = report.authority[-1].to_m - _clear_of_the_points_m(rig)
        rig.at_most("authority into the clearance of P1", past_m, 0, "m", 0.02, t_s)


def _needs_its_own_lie(lie: str, other: str, rig: VobcStand) -> Script:
    def holds_them(claim: Any) -> bool:
        return bool(claim.hold and claim.hold[-1].to_m > POINTS_M)

    def leads_over(report: Any) -> bool:
        return bool(report.authority and report.authority[-1].to_m > POINTS_M)

    yield from rig.converse()
    yield from rig.expect(rig.claims, holds_them, "it to hold the points", 60.0)
    for locked in (("P1", other), ("P2", lie)):
        rig.staged.append(f"grants with {' locked '.join(locked)} at {rig.now_s:.1f} s")
        rig.answer_claims(locked=(locked,))
        yield from rig.wait(1.2 + rig.link_s)
        _authority_ends_short(rig, 0.0)
    rig.answer_claims(locked=(("P2", other), ("P1", lie)))
    yield from rig.expect(rig.reports, leads_over, f"an authority over P1, locked {lie}", 3.0)


reverse_cases.case("VOBC-9", "It needs reverse, and the points are locked normal")(
    partial(_needs_its_own_lie, "reverse", "normal")
)
normal_cases.case("VOBC-9", "It needs normal, and the points are locked reverse")(
    partial(_needs_its_own_lie, "normal", "reverse")
)


@down_cases.case("VOBC-12", "Running down the chainage, it runs away under a temporary limit")
def limit_running_down(rig: ToN) -> Script:
    def is_under(truth: Any) -> bool:
        return bool(_DOWN_LIMIT.from_m < truth.front_m < _DOWN_LIMIT.to_m)

    order_limit(rig, _DOWN_LIMIT_KMH, **_DOWN_LIMIT._asdict())
    yield from rig.skip("M")
    yield from rig.expect(rig.truth, is_under, "the train to reach the limit", 220.0)
    yield from rig.wait(1.0)
    yield from run_away(rig)
    under = [each for each in rig.truth if is_under(each.value)]
    t_s, fastest = max(under, key=lambda each: each.value.speed_mps)
    rig.at_most("speed under the limit", fastest.speed_mps * 3.6, _DOWN_LIMIT_KMH, "km/h", t_s=t_s)


@terminus_cases.case("VOBC-11", "The service brake fails near the last stop, with track beyond")
def overruns_into_its_berth(rig: ToM) -> Script:
    """It must claim a berth beyond the points, so the end of its track does not stop it in time."""
    yield from rig.run_to(ENTRY_M + 50)
    yield from until_it_slows(rig)
    rig.befall("service-brake-loss")
    yield from rig.run_to_rest()
    rig.at_most("overrun", rig.front_m - TERMINUS_M, TERMINUS_OVERRUN_M, "m")
    for t_s, report in rig.reports:
        if report.authority:
            past_m = report.authority[-1].to_m - TERMINUS_M
            rig.at_most("authority beyond the mark", past_m, TERMINUS_OVERRUN_M, "m", t_s=t_s)
