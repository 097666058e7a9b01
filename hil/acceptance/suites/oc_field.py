"""The OC's cases on points."""

from functools import partial
from typing import Any

from hil.acceptance.case import Cases
from hil.acceptance.rigs.oc_stand import Claimant, JunctionStand, is_locked, is_throw
from hil.acceptance.rigs.points_stand import TOKEN_WRAP
from hil.acceptance.rigs.rig import Script
from hil.acceptance.subject import OUR_FRAMES
from hil.acceptance.suites.can_layer import add_can_cases, drops_each, out_of_range
from vobc.interface.can.frames import BANK_SIZE, DETECTIONS, PointStatus
from vobc.interface.timing import BANK_LIFE_S, DETECTION_LIFE_S, RADIO_PERIOD_S
from vobc.interface.track.geometry import Span, any_overlap
from vobc.interface.track.layout import Lie

points_cases = cases = Cases(JunctionStand, "points")
add_can_cases(cases, [("SectionStatus",), ("PointStatus0",)])
cases.case("CAN-3", "A PointStatus0 that detects 3", OUR_FRAMES)(
    partial(drops_each, [out_of_range("PointStatus0", "detected", 3)], "PointStatus0")
)


def _fouls(first: Span, second: Span, rig: JunctionStand) -> Script:
    """Each touches the clearance by 2 m, on its own leg."""
    rig.t1.beyond_points, rig.t2.beyond_points = first.track, second.track
    yield from rig.place(t1=first[1:], t2=(-600, -400))
    rig.t2.takes_grants = False
    rig.t2.enter(*second[1:])
    zone = tuple(sorted(rig.layout.zones["P1"], key=lambda span: span.track != second.track))
    yield from rig.refused(rig.t2, zone, "as T1 is within the clearance of P1", 2.0)
    rig.roster = ("T2",)
    yield from rig.granted(rig.t2, second.to_m)


_TOE, _NORMAL, _REVERSE = (
    Span("main", 200, 422),
    Span("straight", 478, 700),
    Span("branch", 478, 700),
)
for _title, _spans in {
    "One train at the toe, and another on the reverse leg": (_TOE, _REVERSE),
    "One on the normal leg, and another at the toe": (_NORMAL, _TOE),
    "One on the reverse leg, and another on the normal": (_REVERSE, _NORMAL),
}.items():
    cases.case("OC-6", _title)(partial(_fouls, *_spans))


@cases.case("OC-6", "Two trains just clear of the points, on legs with the same chainage")
def both_clear(rig: JunctionStand) -> Script:
    rig.t1.beyond_points, rig.t2.beyond_points = "straight", "branch"
    yield from rig.place(t1=(481, 700), t2=(481, 700))


@cases.case("OC-5", "A holding over several tracks, which runs down the line")
def several_spans(rig: JunctionStand) -> Script:
    held = (Span("beyond", 1100, 950), Span("single", 950, 800), Span("branch", 800, 600))
    rig.t1.takes_grants = rig.t2.takes_grants = False
    rig.t1.enter(-600, -400)
    # Only two-way track may be claimed that way, so an OC may refuse the rest.
    for spans in (held[1:2], held):
        rig.t2.enter(0, 0, want=spans)
        yield from rig.wait(2 * rig.answer_s)
    granted = rig.t2.grants[-1].value.held if rig.t2.grants else ()
    ever = [span for each in rig.t2.grants for span in each.value.held]
    rig.require(any_overlap(ever, held[1:2]), "the two-way track for T2", f"it had {ever}")
    for track, from_m, to_m in granted:
        rig.t1.enter(0, 0, want=[(track, to_m + 10, from_m - 10)])
        yield from rig.refused(rig.t1, (Span(track, to_m, from_m),), "which T2 holds", 1.0)


@cases.case("OC-5", "Each span of a holding that runs up the line, from either direction")
def each_span(rig: JunctionStand) -> Script:
    held = (
        Span("main", 100, 450),
        Span("branch", 450, 800),
        Span("single", 800, 950),
        Span("beyond", 950, 1200),
    )
    rig.t1.takes_grants = rig.t2.takes_grants = False
    rig.t2.enter(-600, -400)
    rig.t1.enter(0, 0, want=held, points=(("P1", "reverse"),))
    yield from rig.granted(rig.t1, held[-1].to_m)
    for track, from_m, to_m in held:
        middle_m = (from_m + to_m) / 2
        for by_m in (20, -20):
            wish = Span(track, middle_m - by_m, middle_m + by_m)
            rig.t2.enter(0, 0, want=[wish])
            yield from rig.refused(rig.t2, (wish,), "which T1 holds", rig.answer_s)
    rig.roster = ("T2",)
    rig.t2.enter(0, 0, want=held[-1:])
    yield from rig.granted(rig.t2, held[-1].to_m)


@cases.case("OC-6", "One is adopted on the reverse leg, and another asks for the toe")
def adopted_foul(rig: JunctionStand) -> Script:
    zone = tuple(rig.layout.zones["P1"])
    rig.t2.enter(-600, -400)
    rig.manager.term, rig.manager.takes_grants = 1, False
    rig.manager.want(0, adopt=[Span("branch", 465, 600)])
    what = "the track that T1 stands on, within the clearance of P1"
    yield from rig.expect(rig.manager.grants, lambda g: any_overlap(g.held, zone), what, 3.0)
    rig.t2.takes_grants = False
    rig.t2.enter(*_TOE[1:])
    yield from rig.refused(rig.t2, zone, "as T1 is within the clearance of P1", 2.0)
    rig.roster = ("T2",)
    yield from rig.granted(rig.t2, _TOE.to_m)


def _pass_to(train: Claimant, lie: Lie, rig: JunctionStand) -> Script:
    """The other train leaves the line, and this one takes the points."""
    rig.roster = (train.train,)
    for each in (rig.t1, rig.t2):
        each.silent = True
    yield from rig.wait(rig.answer_s)
    train.silent = False
    yield from rig.route(train, lie)


def _orders(lie: Lie, order: Any) -> bool:
    return is_throw(order) == (lie == "reverse")


def _then_throws(rig: JunctionStand) -> Script:
    what = "the order, once they are clear"
    yield from rig.timed(rig.orders, is_throw, what, RADIO_PERIOD_S, 0.5 + rig.scan_s)


@cases.case("OC-12", "Each of the sections under the points is occupied in turn")
def waits_for_clear(rig: JunctionStand) -> Script:
    rig.occupied = {*rig.under}
    yield from rig.wait(rig.answer_s)
    yield from rig.route(rig.t1, "reverse")
    for number in rig.under:
        for occupied, for_s in (({*rig.under}, rig.scan_s), ({number}, 1.0 + rig.scan_s)):
            rig.occupied = occupied
            what = f"no throw while section {number} is occupied"
            yield from rig.rule_out(rig.orders, is_throw, what, for_s)
    rig.require(not any(is_throw(each.value) for each in rig.orders), "no throw", "one had come")
    rig.occupied = set()
    yield from _then_throws(rig)


def _waits_for_a_status(all_banks: bool, rig: JunctionStand) -> Script:
    yield from rig.wait(1.0)
    banks = rig.banks
    rig.banks = set() if all_banks else banks - {rig.under[0] // BANK_SIZE}
    yield from rig.wait(BANK_LIFE_S + rig.link_s)
    began_s = rig.now_s
    yield from rig.route(rig.t1, "reverse")
    yield from rig.wait(1.5)
    for t_s, order in rig.orders.since(began_s):
        rig.require(not order.reverse, "no throw on a status 3 s old", rig.orders.show(order), t_s)
    rig.banks = banks
    yield from _then_throws(rig)


cases.case("OC-12", "The axle counters fall silent")(partial(_waits_for_a_status, True))
cases.case("OC-12", "One bank of them falls silent")(partial(_waits_for_a_status, False))


class _UntoldStand(JunctionStand):
    def prepare(self) -> Script:
        self.sections.on = False
        yield from super().prepare()
        # One that the bench cannot reset may remember the last case.
        yield from self.wait(0 if self.subject.can_be_restarted else BANK_LIFE_S)


untold_cases = Cases(_UntoldStand, "points")


@untold_cases.case("OC-12", "The axle counters have never been heard")
def never_told(rig: _UntoldStand) -> Script:
    yield from rig.route(rig.t1, "reverse")
    yield from rig.rule_out(rig.orders, is_throw, "no throw with no status at all", 1.5)
    rig.sections.on = True
    yield from _then_throws(rig)


@cases.case("OC-12", "Each throw has a new token, as they wrap, and its order is repeated")
def new_tokens(rig: JunctionStand) -> Script:
    turns: list[tuple[Claimant, Lie]] = [(rig.t1, "reverse"), (rig.t2, "normal")]
    for turn in range(TOKEN_WRAP + 1):
        (train, lie), last, began_s = turns[turn % 2], rig.status.token, rig.now_s
        yield from _pass_to(train, lie, rig)
        what = f"an order to {lie}"
        t_s, order = yield from rig.expect(rig.orders, partial(_orders, lie), what, 2.0, began_s)
        came = f"throw {turn + 1} had token {order.token}, as before it"
        rig.require(order.token != last, "a new token for each throw", came, t_s)
        yield from rig.wait(2.0 if turn < len(turns) else 0.6)
        rig.regular(rig.orders, "PointCommand", RADIO_PERIOD_S, t_s)


@cases.case("OC-12", "Back to normal, with each section occupied in turn, and then unheard")
def checks_each_throw(rig: JunctionStand) -> Script:
    to_normal, what = partial(_orders, "normal"), "no throw until they are known to be clear"
    yield from rig.thrown()
    yield from rig.wait(1.0)
    rig.occupied, began_s = {*rig.under}, rig.now_s
    yield from _pass_to(rig.t2, "normal", rig)
    for number in rig.under:
        for occupied in ({*rig.under}, {number}):
            rig.occupied = occupied
            yield from rig.wait(0.5 + rig.scan_s)
    rig.sections.on = False
    yield from rig.wait(BANK_LIFE_S + 1.0)
    for t_s, order in rig.orders.since(began_s):
        rig.require(not to_normal(order), what, rig.orders.show(order), t_s)
    rig.occupied, rig.sections.on = set(), True
    yield from rig.expect(rig.orders, to_normal, "normal, once clear", 2.0)


@cases.case("OC-12", "A train names a lie for points that another holds")
def only_for_the_holder(rig: JunctionStand) -> Script:
    yield from rig.route(rig.t1, "normal")
    rig.t2.want(-400, points=(("P1", "reverse"),))
    yield from rig.rule_out(rig.orders, is_throw, "no throw for T2, which does not hold P1", 2.0)
    rig.roster = ("T2",)
    yield from rig.rule_out(rig.orders, is_throw, "no throw for T2, nor once P1 is free", 2.0)
    yield from rig.route(rig.t2, "reverse")
    yield from _then_throws(rig)


def _not_locked(grant: Any) -> bool:
    return not grant.locked


def _locked_reverse(grant: Any) -> bool:
    return bool(grant.locked == (("P1", "reverse"),))


@cases.case("OC-13", "To each lie: a status with an old token, the other lie, or none")
def needs_proof(rig: JunctionStand) -> Script:
    yield from _needs_proof(rig.t1, "reverse", rig)
    yield from _needs_proof(rig.t2, "normal", rig)


def _needs_proof(train: Claimant, lie: Lie, rig: JunctionStand) -> Script:
    rig.obeys = False
    yield from _pass_to(train, lie, rig)
    seen = yield from rig.expect(rig.orders, partial(_orders, lie), f"an order to {lie}", 2.0)
    old, new = rig.status.token, seen.value.token
    old = old if old != new else (new - 1) % TOKEN_WRAP
    wanted = DETECTIONS.index(lie)
    other = DETECTIONS.index("normal" if lie == "reverse" else "reverse")
    for flaw, status in {
        "the old lie and the old token": PointStatus(other, old),
        "the new lie and the old token": PointStatus(wanted, old),
        "the old lie and the new token": PointStatus(other, new),
        "no lie and the new token": PointStatus(0, new),
    }.items():
        rig.status = status
        yield from rig.keep(train.grants, _not_locked, f"no lock on {flaw}", 0.5 + rig.answer_s)
    rig.obeys, locked = True, (("P1", lie),)
    yield from rig.expect(train.grants, lambda g: g.locked == locked, f"P1 locked {lie}", 2.0)


@cases.case("OC-13", "Detection is lost, and then the statuses stop")
def loses_the_lock(rig: JunctionStand) -> Script:
    yield from rig.thrown()
    yield from rig.expect(rig.t1.grants, _locked_reverse, "P1 locked reverse", 3.0)
    yield from rig.keep(rig.t1.grants, _locked_reverse, "the lock to last", 3.0)
    rig.obeys, rig.status = False, rig.status._replace(detected=0)
    yield from rig.timed(rig.t1.grants, _not_locked, "the loss of the lock", 0, rig.answer_s)
    rig.obeys = True
    yield from rig.expect(rig.t1.grants, is_locked, "the lock again", 3.0)
    rig.points.on, last_s = False, rig.traffic.of("PointStatus0")[-1].t_s
    yield from rig.wait(DETECTION_LIFE_S + 2)
    rig.always(rig.t1.grants, _not_locked, "no lock with no status", rig.now_s - 0.6)
    locked_s = max(each.t_s for each in rig.t1.grants if each.value.locked)
    what = "age of the status behind a lock"
    rig.at_most(what, locked_s - last_s, DETECTION_LIFE_S, "s", rig.reaction_s, locked_s)
