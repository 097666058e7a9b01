"""A backup positioning unit, on a train that a script drives, with a scripted manager."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from hil.acceptance.rigs.cab import Cab
from hil.acceptance.rigs.feeder import Bait
from hil.acceptance.rigs.peer import Lure, Peer
from hil.acceptance.rigs.rig import Script, Trace, Waiting, anything
from hil.acceptance.rigs.stand import RadioStand
from hil.acceptance.subject import Subject
from hil.run.session import Session
from vobc.interface import names
from vobc.interface.radio.messages import Fix, Hello
from vobc.interface.track.geometry import TOUCH_M

DRIVER_MPS = 7.0


class BackupStand(RadioStand):
    def __init__(self, session: Session, subject: Subject) -> None:
        super().__init__(session, subject)
        self.speed_mps = 0.0
        self.each_cycle.append(lambda: self.cab.drive_at(self.speed_mps))
        self.cab: Cab = Cab(self)
        self.partner = self.stranger = Peer(self, names.MANAGER, names.BACKUP_NETWORK)
        self.fixes = self.traffic.said("fix", names.MANAGER)

    def prepare(self) -> Script:
        """It may have nothing to say yet, so each case shows by a fix that it is alive."""
        yield from self.wait(0.5)

    def converse(self) -> Script:
        self.cab.train.term, self.speed_mps = 1, DRIVER_MPS
        yield from self.pass_balises(1)
        yield from self.expect(self.fixes, anything, "a fix, once it has passed a balise", 2.0)

    def pass_balises(self, number: int) -> Script:
        number += len(self.cab.balises_s)
        while len(self.cab.balises_s) < number:
            yield

    def run_to(self, at_m: float) -> Script:
        while self.cab.train.route.front.at_m < at_m:
            yield

    def stop(self) -> Script:
        self.speed_mps = 0.0
        while self.cab.train.speed_mps:
            yield

    def bait(self, name: str) -> Waiting[Bait]:
        def tempt(on: bool) -> None:
            self.cab.status = {"complete": on}

        tempt(False)
        yield from self.converse()
        if name == "Odometry":
            # After a gap in the samples it may wait for the next balise.
            return self.cab.sample_bait(self.fixes, "stamp_ms")._replace(recovers_within_s=20.0)
        what, says = "a status that says complete", partial(says_complete, 1)
        return Bait(what, self.cab.statuses, tempt, self.fixes, says, 0.7, lambda: self.wait(0.6))

    def lures(self) -> Iterator[Lure | None]:
        """It acts on no message, but its echo shows which it has taken for the newest."""
        yield from self.converse()
        talk, stamps = self.traffic.envelopes(names.MANAGER), set[int]()

        def marked() -> Hello:
            stamps.add(self.partner.clock_ms)
            return Hello()

        def echoed(sent: Any) -> bool:
            return bool(sent.envelope.echo and sent.envelope.echo.sent_ms in stamps)

        yield Lure("a hello", "echo", self.partner, marked, talk, echoed)

    def check_fixes(self, since_s: float = 0.0, speed: bool = False) -> None:
        self.require(self.fixes.since(since_s), "fixes to check", "none had come")
        for t_s, fix in self.fixes.since(since_s):
            came, seen = self.fixes.show(fix), self.cab.sampled(fix.stamp_ms, t_s)
            self.require(seen, "the stamp of a wheel sample", came, t_s)
            assert seen
            truth, (low_m, high_m) = seen.value, ends_of(fix)
            came = f"it was at {truth.front_m:.2f} m; the fix says {low_m:.2f} to {high_m:.2f} m"
            inside = low_m - TOUCH_M <= truth.front_m <= high_m + TOUCH_M
            self.require(
                inside and fix.reference.track == "main", "the true front inside", came, t_s
            )
            if speed:
                within_mps = 0.5 + 0.02 * truth.speed_mps + 0.5 * abs(truth.accel_mps2)
                error_mps = abs(abs(fix.speed_mps) - truth.speed_mps)
                self.at_most("error of its speed", error_mps, within_mps, "m/s", t_s=t_s)

    def traces(self) -> dict[str, Trace]:
        return {
            "True front, m": (self.cab.truth, lambda truth: truth.front_m),
            "Fix: least, m": (self.fixes, lambda fix: ends_of(fix)[0]),
            "Fix: most, m": (self.fixes, lambda fix: ends_of(fix)[1]),
            "Term": (self.traffic.of("TrainStatus"), lambda status: status.term),
            "Fix: complete": (self.fixes, lambda fix: fix.complete),
        }


def ends_of(fix: Fix) -> list[float]:
    _, at_m, direction = fix.reference
    return sorted(at_m + direction * past_m for past_m in (fix.least_m, fix.most_m))


def says_complete(complete: int, fix: Fix) -> bool:
    return fix.complete == complete
