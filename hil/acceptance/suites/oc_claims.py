"""The OC's cases on whom it hears, and how it answers."""

from functools import partial

from hil.acceptance.case import Cases
from hil.acceptance.rigs.oc_stand import Claimant, OcStand
from hil.acceptance.rigs.rig import Script
from hil.acceptance.suites.radio_layer import add_radio_cases
from vobc.interface import names
from vobc.interface.radio.messages import Grant, Restriction, Roster
from vobc.interface.track.geometry import Span

T1_TRACK = (Span("main", 100, 300),)
T2_TRACK = (Span("main", 600, 800),)

cases = Cases(OcStand)
add_radio_cases(cases, acts_on_messages=True, speaks_first=False)


def t2_ahead(rig: OcStand) -> Script:
    yield from rig.place(t1=(100, 300), t2=(600, 800))


def t2_waits_behind(rig: OcStand) -> Script:
    yield from rig.converse()
    rig.t2.want(280)
    yield from rig.granted(rig.t2, 100)


@cases.case("OC-1", "With the claim's train, term and time, to whoever sent it")
def answers(rig: OcStand) -> Script:
    rig.t1.term = 4
    yield from t2_ahead(rig)
    for speaker in (rig.t1, rig.manager):
        if speaker is rig.manager:
            rig.t1.more, speaker.term = None, 5
            speaker.rear_m, speaker.held_to_m = 100, 300
            speaker.want(300)
        yield from rig.wait(rig.answer_s)
        began_s = rig.now_s
        yield from rig.wait(2 + rig.scan_s)
        answered = {each.value.claim_ms: each for each in reversed(speaker.grants)}
        for t_s, claim in rig.traffic.told("claim", speaker.name).since(began_s):
            if t_s < began_s + 2:
                seen, what = answered.get(claim.sent_ms), "a grant for each claim, with its sent_ms"
                rig.require(seen, what, f"none had claim_ms {claim.sent_ms}", t_s)
                assert seen
                same = (seen.value.train, seen.value.term) == (claim.train, claim.term)
                rig.require(same, "its train and term", speaker.grants.show(seen.value), seen.t_s)
                rig.at_most("time to answer", seen.t_s - t_s, 0, "s", rig.scan_s, seen.t_s)


@cases.case("OC-1", "It names the train ahead, and who speaks for it")
def names_the_train_ahead(rig: OcStand) -> Script:
    yield from t2_ahead(rig)
    rig.t1.want(700)

    def named(grant: Grant) -> bool:
        return (grant.ahead, grant.ahead_node) == ("T2", rig.t2.name)

    yield from rig.expect(rig.t1.grants, named, "T2 and T2.vobc as ahead", 2.0)


@cases.case("OC-1", "It passes on the roster's temporary limits")
def passes_limits_on(rig: OcStand) -> Script:
    yield from t2_ahead(rig)
    first, second = Restriction(Span("main", 200, 260), 25), Restriction(T1_TRACK[0], 40)
    for limits in ((first,), (first, second), ()):
        rig.restrictions = limits
        same = partial(_has_limits, limits)
        yield from rig.timed(rig.t1.grants, same, "the limits in a grant", 0.25, rig.answer_s)
        yield from rig.keep(rig.t1.grants, same, "the limits in every grant", 1.0)


def _has_limits(limits: tuple[Restriction, ...], grant: Grant) -> bool:
    return {*grant.restrictions} == {*limits}


@cases.case("OC-2", "A train that is not on the roster, or no longer")
def off_the_roster(rig: OcStand) -> Script:
    rig.roster = ("T1",)
    yield from rig.wait(rig.answer_s)
    rig.t1.enter(100, 300)
    rig.t2.enter(600, 800)
    yield from rig.refused(rig.t2, T2_TRACK, "as it is not on the roster", 2.0)
    rig.roster = ("T1", "T2")
    yield from rig.granted(rig.t2, 800)
    rig.roster = ("T1",)
    yield from rig.wait(rig.answer_s)
    yield from rig.refused(rig.t2, T2_TRACK, "as it has left the roster", 2.0)


@cases.case("OC-2", "A roster that is not from the ATS")
def roster_from_another(rig: OcStand) -> Script:
    yield from t2_waits_behind(rig)
    rig.ats.silent = True
    for impostor in (rig.t2, rig.manager):
        impostor.send(Roster(trains=("T2",)))
        yield from rig.refused(rig.t2, T1_TRACK, f"on a roster from {impostor.name}", 0.9)
    rig.roster, rig.ats.silent = ("T2",), False
    yield from rig.granted(rig.t2, 280)


def _gives_up_for_t1(speaker: Claimant, term: int) -> None:
    speaker.train, speaker.term = "T1", term
    speaker.rear_m, speaker.held_to_m = 290, 300
    speaker.want(300)


@cases.case("OC-3", "Another train's VOBC, and a backup unit, give up a train's track")
def impostors(rig: OcStand) -> Script:
    yield from t2_waits_behind(rig)
    rig.t1.silent = True
    for name in (names.vobc("T11"), names.backup_unit("T1")):
        _gives_up_for_t1(impostor := Claimant(rig, name, "main", "T1"), 0)
        yield from rig.refused(rig.t2, T1_TRACK, f"on the word of {name}", 2.0)
        impostor.silent = True
    rig.t2.send(rig.t2.claim(train="T1", hold=(Span("main", 290, 300),), want=()))
    yield from rig.refused(rig.t2, T1_TRACK, "on its own word", 1.0)
    _gives_up_for_t1(rig.manager, 1)
    yield from rig.granted(rig.t2, 280)


def _older_term(terms: tuple[int, ...], older: int, rig: OcStand) -> Script:
    """The manager speaks in odd terms, and the VOBC in even ones."""
    yield from t2_waits_behind(rig)
    speakers = (rig.t1, rig.manager)
    rig.t1.more, rig.manager.rear_m, rig.manager.held_to_m = None, 100, 300
    for term in terms:
        speaker = speakers[term % 2]
        speaker.term = term
        speaker.want(300)
        heard = partial(_has_term, term)
        yield from rig.expect(speaker.grants, heard, f"a grant in term {term}", 2.0)
        speaker.more = None
    _gives_up_for_t1(speakers[older % 2], older)
    yield from rig.refused(rig.t2, T1_TRACK, f"on a claim of term {older}, after {term}", 2.0)
    _gives_up_for_t1(speakers[older % 2], term + 1)
    yield from rig.granted(rig.t2, 280)


def _has_term(term: int, grant: Grant) -> bool:
    return grant.term == term


cases.case("OC-4", "A revived VOBC, after the manager")(partial(_older_term, (1,), 0))
cases.case("OC-4", "Terms that wrap")(partial(_older_term, (101, 201, 255, 1), 254))
cases.case("OC-4", "The manager, after the hand-back")(partial(_older_term, (1, 2), 1))
