"""The VOBC's cases at a junction."""

from typing import Any

from hil.acceptance.case import Cases
from hil.acceptance.maps import ENTRY_M, POINTS_M, TERMINUS_M
from hil.acceptance.rigs.railway import Railway
from hil.acceptance.rigs.rig import Script
from hil.acceptance.suites.vobc_protection import stops_short_of, until_it_slows
from vobc.interface.distances import TERMINUS_OVERRUN_M
from vobc.interface.track.geometry import Span, any_overlap


class Junction(Railway):
    map_name = "junction"


class ToM(Junction):
    @classmethod
    def scenario(cls, given: dict[str, Any]) -> dict[str, Any]:
        first, *others = given["trains"]
        return given | {"trains": [first | {"destination": "M"}, *others]}


cases, terminus_cases = Cases(Junction, "points"), Cases(ToM, "points")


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


def _clear_of_the_points_m(rig: Junction) -> float:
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


def _authority_ends_short(rig: Junction, since_s: float) -> None:
    reports = [each for each in rig.reports.since(since_s) if each.value.authority]
    rig.require(reports, "reports with an authority", "none had come")
    for t_s, report in reports:
        past_m = report.authority[-1].to_m - _clear_of_the_points_m(rig)
        rig.at_most("authority into the clearance of P1", past_m, 0, "m", 0.02, t_s)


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
