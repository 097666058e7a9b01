"""The OC's cases on who gets which track, and who keeps it."""

from functools import partial
from typing import Any

from hil.acceptance.case import Cases
from hil.acceptance.rigs.oc_stand import Claimant, OcStand, reach_m
from hil.acceptance.rigs.rig import LONG_S, Script, anything
from hil.acceptance.subject import RESTART
from hil.acceptance.suites.oc_claims import T1_TRACK, T2_TRACK, t2_ahead, t2_waits_behind
from vobc.interface import names
from vobc.interface.radio.messages import Grant
from vobc.interface.track.geometry import Span, any_overlap

cases = Cases(OcStand)


def _is_held(spans: tuple[Span, ...], grant: Grant) -> bool:
    _, from_m, to_m = spans[0]
    return abs(reach_m(grant) - to_m) < 0.1 and abs(grant.held[0].from_m - from_m) < 0.1


def _keeps_out(t1: Any, rig: OcStand) -> Script:
    yield from t2_ahead(rig)
    rig.t1.takes_grants = False
    rig.t1.want(300, **t1)
    yield from rig.refused(rig.t1, T2_TRACK, "which T2 holds", 1.5)
    yield from rig.keep(rig.t2.grants, partial(_is_held, T2_TRACK), "T2 to keep it", 1.0)


for _title, _claim in {
    "A wish that ends half a metre into another's track": {"want": [("main", 300, 600.5)]},
    "A wish that runs right through another's track": {"want": [("main", 300, 1000)]},
    "A wish in two spans": {"want": [("main", 300, 500), ("main", 500, 700)], "whole": True},
    "A hold that was never granted": {"hold": [("main", 100, 700)]},
    "A wish from the other direction": {"hold": [], "want": [("main", 1000, 700)]},
}.items():
    cases.case("OC-5", _title)(partial(_keeps_out, _claim))


def _enters_on_t2(claim: Any, rig: OcStand) -> Script:
    yield from t2_ahead(rig)
    rig.roster = ("T2",)
    rig.t1.more = None
    yield from rig.wait(2 * rig.answer_s)
    rig.roster, rig.t1.takes_grants = ("T1", "T2"), False
    rig.t1.enter(0, 0, **claim)
    yield from rig.refused(rig.t1, T2_TRACK, "which T2 holds", 2.0)
    yield from rig.keep(rig.t2.grants, partial(_is_held, T2_TRACK), "T2 to keep it", 1.0)


for _title, _claim in {
    "A train enters inside another's track": {"want": [("main", 650, 750)]},
    "A train with no record adopts another's track": {"adopt": [("main", 480, 630)]},
}.items():
    cases.case("OC-5", _title)(partial(_enters_on_t2, _claim))


@cases.case("OC-5", "Two trains ask for the same track at once, and one runs down the line")
def both_at_once(rig: OcStand) -> Script:
    rig.t1.enter(100, 300)
    rig.t2.enter(0, 0, want=[("main", 400, 200)])
    yield from rig.wait(2.0)
    ours, theirs = ([s for each in t.grants for s in each.value.held] for t in (rig.t1, rig.t2))
    rig.require(ours or theirs, "a grant to one of them", "neither had any track")
    came = f"T1 was granted {ours[-1:]}, and T2 {theirs[-1:]}"
    rig.require(not any_overlap(ours, theirs), "no track granted to both", came)


def _three_trains(nearest_first: bool, rig: OcStand) -> Script:
    third = Claimant(rig, names.vobc("T3"), "main", "T3")
    rig.roster = ("T1", "T2", "T3")
    places = [(rig.t1, 100), (third, 600), (rig.t2, 1000)]
    for train, from_m in places if nearest_first else reversed(places):
        train.enter(from_m, from_m + 200)
        yield from rig.granted(train, from_m + 200)
    began_s = rig.now_s
    for train in (rig.t1, third, rig.t2):
        train.want(1500)
    yield from rig.wait(1.5)
    for train, to_m in ((rig.t1, 600), (third, 1000)):
        rig.require(train.grants.since(began_s), f"grants to {train.train}", "none had come")
        t_s, grant = max(train.grants, key=lambda each: reach_m(each.value))
        rig.at_most("grant into the next train's track", reach_m(grant) - to_m, 0, "m", 0.02, t_s)
    rig.t2.takes_grants = False
    rig.t2.want(0, hold=[("main", 1500, 1000)], want=[("main", 1000, 0)])
    yield from rig.refused(rig.t2, (Span("main", 100, 1000),), "as it turns to face the two", 1.5)


cases.case("OC-5", "Three trains wish for all the track ahead, and the furthest came first")(
    partial(_three_trains, False)
)
late_cases = Cases(OcStand)
late_cases.case("OC-5", "Three trains wish for all the track ahead, and the nearest came first")(
    partial(_three_trains, True)
)


@cases.case("OC-7", "A wish is granted up to the train ahead, and no further than it asks")
def as_far_as_is_free(rig: OcStand) -> Script:
    yield from t2_ahead(rig)
    rig.t1.want(412.5, lookout=[("main", 412.5, 900)])
    yield from rig.granted(rig.t1, 412.5)
    rig.t1.want(700)
    yield from rig.granted(rig.t1, 600)


@cases.case("OC-7", "A whole wish gets nothing until all of it is free")
def all_or_none(rig: OcStand) -> Script:
    yield from t2_ahead(rig)
    rig.t1.want(700, whole=True)
    for rear_m in (600, 690):
        rig.t2.rear_m = rear_m
        yield from rig.refused(rig.t1, (Span("main", 300, 700),), "as not all is free", 1.5)
    rig.t2.rear_m = 700
    yield from rig.granted(rig.t1, 700)


def _grant_was_lost(whole: bool, rig: OcStand) -> Script:
    yield from rig.converse()
    rig.t1.takes_grants = False
    rig.t1.want(500, whole=whole)
    yield from rig.granted(rig.t1, 500)
    rig.t2.takes_grants = False
    rig.t2.enter(400, 700)
    keeps = partial(_is_held, (Span("main", 100, 500),))
    yield from rig.keep(rig.t1.grants, keeps, "T1 to keep all that it was granted", 2.0)
    rig.t1.silent = True
    yield from rig.refused(rig.t2, (Span("main", 100, 500),), "which T1 was granted", 1.5)


for _title, _whole in (("a wish", False), ("a whole wish", True)):
    cases.case("OC-8", f"The grant for {_title} is lost, and another train asks")(
        partial(_grant_was_lost, _whole)
    )


@cases.case("OC-8", "What a train leaves out goes to the train behind, and no more")
def frees(rig: OcStand) -> Script:
    yield from t2_waits_behind(rig)
    for rear_m in (110, 200):
        rig.t1.rear_m = rear_m
        rig.t1.speak_now()
        began_s = rig.now_s
        yield from rig.granted(rig.t2, rig.t1.rear_m)
        rig.at_most("time to pass it on", rig.now_s - began_s, 0.25, "s", rig.answer_s)
        yield from rig.refused(rig.t2, rig.t1.spans(rig.t1.rear_m, 300), "which T1 holds", 1.0)


@cases.case("OC-9", "The manager adopts a train, by a position that is only rough")
def adopts(rig: OcStand) -> Script:
    yield from t2_waits_behind(rig)
    rig.t1.silent, rig.manager.term, rig.manager.takes_grants = True, 1, False
    for rough, parted in (((160, 290), False), ((180, 320), False), ((160, 290), True)):
        rig.manager.want(0, adopt=[("main", *rough)], parted=parted)
        yield from rig.expect(rig.manager.grants, anything, "an answer to adopt", 2.0)
        what = "just what T1 already holds, 100 to 300 m"
        yield from rig.keep(rig.manager.grants, partial(_is_held, T1_TRACK), what, 1.0)
    rig.always(rig.t2.grants, lambda grant: reach_m(grant) < 100.1, "none of it for T2")


@cases.case("OC-9", "After a restart, a train that has parted is adopted", RESTART)
def parted_with_no_record(rig: OcStand) -> Script:
    yield from t2_waits_behind(rig)
    rig.t1.silent = True
    yield from rig.restart()
    rig.manager.term, rig.manager.takes_grants = 1, False
    rig.manager.want(0, adopt=[("main", 200, 300)], parted=True)
    yield from _restarted(rig)
    yield from rig.refused(rig.t2, T1_TRACK, "where the rear of T1 may stand", 4.0)


def _restarted(rig: OcStand) -> Script:
    talk = rig.traffic.envelopes(rig.t2.name)
    watch = rig.refused(rig.t2, T1_TRACK, "which T1 held before", rig.subject.wait_s)
    for _ in rig.expect(talk, anything, "a word to T2 after the restart", rig.subject.wait_s):
        next(watch, None)
        yield


@cases.case("OC-10", "A train is silent for over a minute, and the ATS for some of that")
def keeps_a_silent_train(rig: OcStand) -> Script:
    yield from t2_waits_behind(rig)
    rig.t1.silent = True
    for silent, for_s in ((False, LONG_S - 12), (True, 12)):
        rig.ats.silent = silent
        yield from rig.refused(rig.t2, T1_TRACK, "which the silent T1 holds", for_s)
    rig.roster, rig.ats.silent = ("T2",), False
    yield from rig.granted(rig.t2, 280)


@cases.case("OC-11", "It restarts while a train is silent, and the roster comes late", RESTART)
def restarts(rig: OcStand) -> Script:
    yield from t2_waits_behind(rig)
    rig.t1.silent = rig.ats.silent = True
    yield from rig.restart()
    yield from _restarted(rig)
    for silent, for_s in ((True, 2.0), (False, 33.0)):
        rig.ats.silent = silent
        yield from rig.refused(rig.t2, T1_TRACK, "which T1 held before", for_s)
    rig.t1.silent = False
    rig.t1.want(400)
    yield from rig.granted(rig.t1, 400)
    yield from rig.refused(rig.t2, T1_TRACK, "which T1 holds again", 1.0)


@cases.case("OC-11", "It restarts, and a train that does not know its track speaks last", RESTART)
def restarts_before_an_adoption(rig: OcStand) -> Script:
    yield from t2_waits_behind(rig)
    rig.t1.silent = True
    yield from rig.restart()
    yield from _restarted(rig)
    yield from rig.refused(rig.t2, T1_TRACK, "which T1 held before", 1.5)
    rig.manager.term, rig.manager.takes_grants = 1, False
    rig.manager.want(0, adopt=[("main", 160, 290)])
    yield from rig.refused(rig.t2, (Span("main", 160, 290),), "on which T1 stands", 2.0)
    yield from rig.expect(rig.manager.grants, lambda grant: grant.held, "track for T1", 2.0)
