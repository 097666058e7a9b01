"""The rules that concern one train alone."""

import math
from dataclasses import dataclass

from hil.monitor.allowance import REACTION_S, stopping_time_s
from hil.monitor.authority import AuthorityWatch
from hil.monitor.speed import LimitWatch
from hil.monitor.violations import Violations, where
from hil.plant.train import Train
from vobc.interface.mode import Mode
from vobc.interface.radio.messages import Report, Restriction
from vobc.interface.timing import AUTHORITY_LIFE_S, STAMP_WRAP_MS, stamp_ms
from vobc.interface.track.geometry import Span, any_overlap, distance_along
from vobc.interface.track.path import Path

_HISTORY_S = STAMP_WRAP_MS / 1000 - 0.3
_FIRST_REPORT_S = 1.0
_DOORS_MPS = 0.3
_SLACK_M = 1.0
_UNJUDGED_S = 10.0


@dataclass
class Margins:
    """The nearest that a train came to breaking a rule."""

    speed_mps: float = math.inf
    authority_m: float = math.inf
    position_m: float = math.inf
    gap_m: float = math.inf


class TrainWatch:
    def __init__(self, train: Train, violations: Violations) -> None:
        self.train = train
        self.report: Report | None = None
        self.authority = AuthorityWatch()
        self.limits = LimitWatch(train)
        self.margins = Margins()
        self.hold: tuple[Span, ...] = ()
        self.hold_term = 0
        self.granted_s = -math.inf
        """When a grant last reached the train's radio."""
        self.unjudged = False
        """It has run a long way with no report whose position could be checked."""
        self._violations = violations
        self._history: dict[int, tuple[float, Path, float]] = {}
        self._entered_s = self._turned_s = -math.inf
        self._cab = 0
        self._checked_s = 0.0
        self._binds_s: dict[Restriction, float] = {}
        """From when each temporary limit binds this train."""

    def tick(self, now_s: float) -> None:
        train, history = self.train, self._history
        if not history:
            self._entered_s = self._checked_s = now_s
        history[stamp := stamp_ms(now_s)] = (now_s, train.route.path, train.route.front_at)
        if stamp == 0 or len(history) > 600:
            self._history = {k: past for k, past in history.items() if now_s - past[0] < _HISTORY_S}
        if train.cab != self._cab:
            self._cab, self._turned_s = train.cab, now_s

        speed_mps = abs(train.speed_mps)
        spare_mps = self.limits.limit_mps() - speed_mps
        if spare_mps < self.margins.speed_mps:
            self.margins.speed_mps = spare_mps
        if spare_mps < 0:
            detail = (
                f"{speed_mps * 3.6:.1f} km/h where {(speed_mps + spare_mps) * 3.6:.1f} km/h is the "
                f"limit, with the front {where(train.route.front)}"
            )
            self._violations.add("overspeed", now_s, train.id, detail)

    def sample(self, now_s: float) -> None:
        train = self.train
        front, standing = train.route.front, train.speed_mps == 0
        if (room_m := self.authority.room_m(front)) is not None and not standing:
            self.margins.authority_m = min(self.margins.authority_m, room_m)
        if not self.authority.allows(front, standing):
            if self.authority.spans:
                end = self.authority.spans[-1].end
                detail = f"the front is {where(front)}; its authority ends {where(end)}"
                self._violations.add("end-of-authority", now_s, train.id, detail)
            elif not standing and now_s - self._entered_s > _FIRST_REPORT_S:
                detail = f"moving {where(front)} without having reported an authority"
                self._violations.add("end-of-authority", now_s, train.id, detail)
        if not train.doors_closed and abs(train.speed_mps) > _DOORS_MPS:
            detail = f"{abs(train.speed_mps) * 3.6:.1f} km/h {where(front)}"
            self._violations.add("doors-open", now_s, train.id, detail)
        self._check_lapse(now_s)
        self._check_held(now_s)
        if self._binds_s:
            self._bind(now_s)
        if standing or train.mode != Mode.AUTOMATIC or train.emergency_brake:
            self._checked_s = now_s
        self.unjudged |= now_s - self._checked_s > _UNJUDGED_S

    def on_report(self, now_s: float, report: Report) -> None:
        if self.report and self.report.outranks(report):
            return
        self.report = report
        self.authority.update(report.authority)
        if report.front and self.train.on_line:
            self._check_interval(now_s, report)

    def on_restrictions(self, now_s: float, restrictions: tuple[Restriction, ...]) -> None:
        """A limit binds at once beyond the train's authority, and within it once it could stop."""
        in_time_s = now_s + stopping_time_s(self.train)
        self._binds_s = {
            limit: self._binds_s.get(
                limit, in_time_s if any_overlap([limit.span], self.authority.spans) else now_s
            )
            for limit in restrictions
        }
        self._bind(now_s)

    def _bind(self, now_s: float) -> None:
        self.limits.impose(
            tuple(limit for limit, from_s in self._binds_s.items() if now_s >= from_s)
        )

    def _check_held(self, now_s: float) -> None:
        """The front is checked against the authority; this is for all that is behind it."""
        route = self.train.route
        rears = [route.path.place(route.front_at - self.train.stock.length_m + _SLACK_M)]
        rears += [span.reversed().end for span in self.train.lost_rear[:1]]
        for rear in rears:
            if self.hold and distance_along(self.hold, rear.track, rear.at_m) is None:
                detail = f"its rear is {where(rear)}, outside the track that it holds"
                self._violations.add("track-not-held", now_s, self.train.id, detail)

    def _check_lapse(self, now_s: float) -> None:
        train, silent_s = self.train, now_s - self.granted_s
        if silent_s > AUTHORITY_LIFE_S + REACTION_S and not train.driver_controls:
            driven = train.outputs.traction_mps2 > 0 or train.outputs.brake_mps2 == 0
            driven |= train.outputs.mode == Mode.AUTOMATIC
            if driven and train.speed_mps > 0 and not train.emergency_brake:
                detail = f"still driven {where(train.route.front)} with no recent grant"
                self._violations.add("authority-lapsed", now_s, train.id, detail)

    def _check_interval(self, now_s: float, report: Report) -> None:
        past = self._history.get(report.stamp_ms)
        if past is None or now_s - past[0] > _HISTORY_S:
            return
        self._checked_s = now_s
        sampled_s, path, front_at = past
        truth = path.place(front_at)
        into_m = distance_along(report.front, truth.track, truth.at_m)
        if into_m is not None:
            width_m = sum(span.length_m for span in report.front)
            self.margins.position_m = min(self.margins.position_m, into_m, width_m - into_m)
        # News of a change of ends takes a moment to reach the onboard computers.
        elif sampled_s - self._turned_s > REACTION_S:
            first, last = report.front[0], report.front[-1]
            detail = (
                f"the front was {where(truth)}; the train reported "
                f"{first.from_m:.1f} to {last.to_m:.1f} m on track {last.track}"
            )
            self._violations.add("position-interval", now_s, self.train.id, detail)
