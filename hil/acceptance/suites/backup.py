"""The backup positioning unit's cases."""

from functools import partial
from typing import Any

from hil.acceptance.case import Cases
from hil.acceptance.rigs.backup_stand import DRIVER_MPS, BackupStand, ends_of, says_complete
from hil.acceptance.rigs.feeder import Manner
from hil.acceptance.rigs.rig import Script, anything
from hil.acceptance.subject import ITS_CAN_LAYER, OUR_FRAMES, RESTART
from hil.acceptance.suites.can_layer import DAMAGED, OUT_OF_ORDER, add_can_cases
from hil.acceptance.suites.radio_layer import add_radio_cases
from vobc.interface.timing import RADIO_PERIOD_S

_WORST_WEAR = 0.0045
_FURTHEST_M = 35.0
"""The manager ignores a fix 45 m from the driver's account, which is itself good to 10 m."""
_OLDEST_S = 0.5


cases = Cases(BackupStand)
add_can_cases(cases, [("Odometry",), ("TrainStatus",)], sends_frames=False)
add_radio_cases(cases, acts_on_messages=False, speaks_first=True)


def _ignores_balise(manner: Manner, rig: BackupStand) -> Script:
    yield from rig.converse()
    rig.cab.balises.adopt(manner)
    yield from rig.pass_balises(1)
    at_m = rig.cab.train.route.front.at_m
    what = f"no reference to a balise read with {manner.name}"
    yield from rig.keep(rig.fixes, lambda fix: fix.reference.at_m < at_m - 10, what, 1.5)


cases.case("CAN-2", "A damaged BaliseRead", ITS_CAN_LAYER, OUR_FRAMES, "checksum")(
    partial(_ignores_balise, DAMAGED[0])
)
cases.case("CAN-4", "A repeated BaliseRead", OUR_FRAMES)(partial(_ignores_balise, OUT_OF_ORDER[0]))


@cases.case("BACKUP-1", "Every 250 ms, on the move and at rest, with its train and term")
def regular_fixes(rig: BackupStand) -> Script:
    yield from rig.converse()
    began_s = rig.now_s
    rig.at_most("time from balise to fix", began_s - rig.cab.balises_s[0], 0.25, "s", rig.scan_s)
    yield from rig.wait(3.0)
    yield from rig.stop()
    yield from rig.wait(6.0)
    rig.regular(rig.fixes, "fixes", RADIO_PERIOD_S, began_s)
    rig.always(rig.fixes, lambda fix: (fix.train, fix.term) == ("T1", 1), "train T1, and term 1")


@cases.case("BACKUP-1", "None in an even term, and again in the next odd one")
def only_for_a_driver(rig: BackupStand) -> Script:
    rig.speed_mps = DRIVER_MPS
    yield from rig.rule_out(rig.fixes, anything, "no fix in term 0", 7.0)
    yield from rig.converse()
    rig.cab.train.term = 2
    yield from rig.wait(rig.scan_s)
    yield from rig.rule_out(rig.fixes, anything, "no fix in term 2", 2.0)
    rig.cab.train.term = 3
    yield from rig.pass_balises(1)
    yield from rig.expect(rig.fixes, lambda fix: fix.term == 3, "a fix with term 3", 2.0)
    rig.check_fixes()


def _worn(wear: float, rig: BackupStand) -> Script:
    rig.cab.train.wheels.wear(wear)
    rig.cab.train.term = 1
    yield from rig.wait(1.0)
    yield from rig.converse()
    rig.speed_mps = 15.0
    yield from rig.run_to(450)
    rig.cab.set_defects(misses_balises=True)
    yield from rig.run_to(2400 if wear < 0 else 1400)
    rig.check_fixes(speed=True)


for _title, _wear in (("too few", -_WORST_WEAR), ("too many", _WORST_WEAR)):
    cases.case("BACKUP-2", f"Wheels that give {_title} pulses, and no more balises")(
        partial(_worn, _wear)
    )


def _with_defect(defects: dict[str, Any], rig: BackupStand) -> Script:
    yield from rig.converse()
    rig.cab.set_defects(**defects, misses_balises=True)
    rig.speed_mps = 14.0
    yield from rig.run_to(420)
    yield from rig.stop()
    rig.check_fixes()


for _title, _defects, _needs in (
    ("The wheels slide under braking", {"slide": 0.3}, ["slide-protection"]),
    ("The motored axle slips", {"slip": 0.25}, ["slide-protection"]),
    ("Tachometer a sticks", {"stuck_tachometer": "a"}, []),
    ("Tachometer b sticks", {"stuck_tachometer": "b"}, []),
):
    cases.case("BACKUP-2", _title, *_needs)(partial(_with_defect, _defects))


def _misplaced(by_m: float, rig: BackupStand) -> Script:
    rig.cab.set_defects(balise_shift_m=by_m)
    yield from rig.converse()
    yield from rig.wait(2.0)
    rig.check_fixes()


for _title, _by_m in (("late", 4.5), ("early", -4.5)):
    cases.case("BACKUP-2", f"The first balise comes 4.5 m {_title}")(partial(_misplaced, _by_m))


@cases.case("BACKUP-2", "The train changes ends, and runs down the line")
def changes_ends(rig: BackupStand) -> Script:
    yield from rig.converse()
    yield from rig.stop()
    yield from rig.wait(2.0)
    rig.cab.train.outputs = rig.cab.train.outputs._replace(cab=1)
    yield from rig.wait(1.0)
    turned_s, rig.speed_mps = rig.now_s, DRIVER_MPS
    yield from rig.pass_balises(1)
    yield from rig.wait(5.0)
    rig.check_fixes(turned_s)


@cases.case("BACKUP-2", "It restarts on the move, between balises", RESTART)
def restarts(rig: BackupStand) -> Script:
    yield from rig.converse()
    yield from rig.run_to(330)
    yield from rig.restart()
    restarted_s = rig.now_s
    yield from rig.expect(rig.fixes, anything, "a fix again", rig.subject.wait_s + 30)
    yield from rig.wait(2.0)
    rig.check_fixes(restarted_s)


@cases.case("BACKUP-3", "Over 200 m, with every balise")
def narrow_and_recent(rig: BackupStand) -> Script:
    yield from rig.converse()
    yield from rig.run_to(500)
    for t_s, fix in rig.fixes:
        seen = rig.cab.sampled(fix.stamp_ms, t_s)
        rig.require(seen, "the stamp of a wheel sample", rig.fixes.show(fix), t_s)
        assert seen
        rig.at_most("age of its wheel sample", t_s - seen.t_s, _OLDEST_S, "s", rig.link_s, t_s)
        furthest_m = max(abs(end_m - seen.value.front_m) for end_m in ends_of(fix))
        rig.at_most("distance from the front to an end", furthest_m, _FURTHEST_M, "m", t_s=t_s)


@cases.case("BACKUP-4", "The train parts, and is made whole")
def integrity(rig: BackupStand) -> Script:
    yield from rig.converse()
    for complete in (1, 0, 1):
        rig.cab.status = {"complete": complete}
        says = partial(says_complete, complete)
        yield from rig.timed(rig.fixes, says, "the news in a fix", RADIO_PERIOD_S, rig.scan_s)
        yield from rig.keep(rig.fixes, says, "complete as TrainStatus has it", 3.0)
