"""The modes, what moves the VOBC between them, and what each one asks of the train."""

from __future__ import annotations

import math
import sys
from enum import IntEnum
from typing import Any

from navigator import Navigator
from speed import STAND_OFF_M
from train import Train
from trip import Trip

AT_THE_MARK_M = 0.4
DOORS_WITHIN_M = 10.0
DOORS_CLOSE_S = 2.5
ROLLBACK_M = 1.0
MOVED_AT_REST_M = 0.5
REST_S = 2.0


class Mode(IntEnum):
    STANDBY = 0
    AUTOMATIC = 1
    DWELLING = 2
    TERMINATING = 3
    NO_AUTHORITY = 4
    EMERGENCY = 5
    NO_POSITION = 6
    READY = 7
    FINISHED = 8


AT_A_STATION = (Mode.DWELLING, Mode.TERMINATING)
BRAKED = (Mode.STANDBY, Mode.EMERGENCY, Mode.NO_POSITION, Mode.READY)


class Supervisor:
    def __init__(
        self, stock: dict[str, Any], train: Train, navigator: Navigator, mode: Mode
    ) -> None:
        self.mode = mode
        self.cab = 0
        self.doors_open = False
        self.permitted_mps = 0.0
        self._stock, self._train, self._navigator = stock, train, navigator
        self._timetable = navigator.timetable
        self._furthest_m = -math.inf
        self._parked_m: float | None = None
        """The odometer's reading, while the train is meant to stand still."""
        self._aligned = self._turning = False
        self._dwelling_for, self._leaves_s = -1, 0.0

    def supervise(self, now_s: float) -> None:
        navigator, trip = self._navigator, self._navigator.trip
        self.doors_open = False
        if trip and self.mode is not Mode.STANDBY:
            self._follow_change_of_ends(trip)
            self._check_movement(now_s)
        if navigator.trip:
            mode = self._next_mode(now_s, navigator.trip)
        elif self.mode is Mode.STANDBY:
            mode = Mode.STANDBY
        else:
            mode = Mode.READY if navigator.found else Mode.NO_POSITION
            self.cab, self._turning = self._train.status["cab"], False
            self._furthest_m, self._parked_m = -math.inf, None
        if mode is not self.mode:
            print(f"{now_s:.2f} s: {mode.name}", file=sys.stderr)
            self.mode = mode

    def effort_mps2(self) -> float:
        """Traction if positive, and otherwise the service brake."""
        trip, odometer = self._navigator.trip, self._train.odometer
        if trip and self.mode is Mode.AUTOMATIC and self._train.status["doors_closed"]:
            front, authority_to = trip.position.front, trip.authority_to
            # Just short of a buffer stop, only ATP's curve can keep the train back.
            stand_off_m = STAND_OFF_M if authority_to < trip.end_at else 0.0
            to_mark_m = self._timetable.stop_at - front.best
            room_m = authority_to - front.most - stand_off_m
            stop_m = min(to_mark_m, room_m)
            wanted_mps2 = trip.speed.wanted_mps2(front, authority_to, stop_m, odometer)
            worth_starting = wanted_mps2 > 0 and (room_m > 3 or to_mark_m < room_m)
            rolling = odometer.speed_mps > (0.2 if stop_m < AT_THE_MARK_M / 2 else 0.0)
            if rolling or (worth_starting and stop_m >= AT_THE_MARK_M):
                self._parked_m = None
                return trip.speed.effort_mps2(wanted_mps2, front.best, odometer.speed_mps)
        if odometer.standing and self._parked_m is None and self.mode is not Mode.STANDBY:
            self._parked_m = odometer.run.best
        return -float(self._stock["service_brake_mps2"])

    def _next_mode(self, now_s: float, trip: Trip) -> Mode:
        train, odometer, mode = self._train, self._train.odometer, self.mode
        front, authorised = trip.position.front, now_s < trip.lapses_s
        self.permitted_mps = trip.speed.permitted_mps(front, trip.authority_to, odometer)
        in_danger = self._is_in_danger(now_s)
        if mode is Mode.STANDBY:
            return Mode.AUTOMATIC if authorised and not in_danger else mode
        if mode is Mode.FINISHED:
            return mode
        if in_danger or (mode is Mode.EMERGENCY and odometer.still_s < REST_S):
            return Mode.EMERGENCY
        to_mark_m = self._timetable.stop_at - front.best
        if odometer.standing and (to_mark_m < AT_THE_MARK_M or train.status["cab"] != self.cab):
            return self._dwell(now_s, trip)
        return Mode.AUTOMATIC if authorised else Mode.NO_AUTHORITY

    def _is_in_danger(self, now_s: float) -> bool:
        train, odometer = self._train, self._train.odometer
        if not train.is_heard(now_s) or train.status["tripped"] or odometer.sliding:
            return True
        if odometer.standing:
            return False
        doors_are_open = not train.status["doors_closed"] and abs(odometer.speed_mps) > 0.1
        return doors_are_open or odometer.highest_mps > self.permitted_mps

    def _check_movement(self, now_s: float) -> None:
        """Under the emergency brake, only the driver can tell when the cause has gone."""
        run_m = self._train.odometer.run.best
        self._furthest_m = max(self._furthest_m, run_m)
        if self._furthest_m - run_m > ROLLBACK_M:
            self._navigator.give_up(now_s, "the train has rolled back")
        elif self._parked_m is not None and abs(run_m - self._parked_m) > MOVED_AT_REST_M:
            self._navigator.give_up(now_s, "the train has moved while it should stand")

    def _dwell(self, now_s: float, trip: Trip) -> Mode:
        timetable, status = self._timetable, self._train.status
        if status["cab"] != self.cab:
            return Mode.DWELLING
        call, is_last = timetable.calls[0], len(timetable.calls) == 1
        if self._dwelling_for != timetable.next_call or self.mode not in AT_A_STATION:
            least, best, most = (at - timetable.stop_at for at in trip.position.front)
            self._aligned = best < 2 and least > -DOORS_WITHIN_M and most < DOORS_WITHIN_M
            self._dwelling_for = timetable.next_call
            self._leaves_s = max(now_s + call["dwell_s"] * self._aligned, call.get("depart_s", 0))
        held = timetable.orders.get("hold", False)
        self.doors_open = self._aligned and (held or now_s < self._leaves_s - DOORS_CLOSE_S)
        if held or now_s < self._leaves_s or not status["doors_closed"]:
            return Mode.TERMINATING if is_last else Mode.DWELLING
        if is_last:
            # A train that creeps gives a pulse only now and then.
            rested = self._train.odometer.still_s > REST_S and self.mode is Mode.TERMINATING
            return Mode.FINISHED if rested else Mode.TERMINATING
        if call.get("turn_back"):
            # A train that has parted would turn back into its own rear.
            if status["complete"]:
                self.cab, self._turning = 1 - self.cab, True
        elif now_s < trip.lapses_s and self.mode is Mode.DWELLING:
            timetable.depart()
            return Mode.AUTOMATIC
        return Mode.DWELLING

    def _follow_change_of_ends(self, trip: Trip) -> None:
        """The trip turns round only once the train has."""
        if self._turning and self._train.status["cab"] == self.cab:
            self._turning = False
            if self._timetable.stop_at < math.inf:
                self._timetable.depart()
            self._navigator.change_ends(trip)
