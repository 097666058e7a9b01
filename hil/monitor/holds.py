"""A train that the dispatcher holds must stay at the next station that it calls at."""

from hil.monitor.calls import CallWatch
from hil.monitor.timetable import Timetable
from hil.monitor.violations import Violations
from hil.plant.train import Train


class HoldWatch:
    def __init__(
        self, train: Train, timetable: Timetable, calls: CallWatch, violations: Violations
    ) -> None:
        self._train = train
        self._timetable = timetable
        self._calls = calls
        self._violations = violations
        self._held_at: str | None = None

    def sample(self, now_s: float) -> None:
        train, calls, defects = self._train, self._calls, self._train.defects
        out_of_hand = defects.runaway or defects.service_brake_lost or defects.careless_driver
        if out_of_hand or not calls.stops or self._timetable.held_since_s > calls.stops[-1].t_s:
            self._held_at = None
        elif calls.call and train.speed_mps == 0:
            self._held_at = calls.call.station
            self._violations.exercised.add("hold-ignored")
        elif self._held_at and not calls.call:
            detail = f"it has left {self._held_at}, where its orders hold it"
            self._violations.add("hold-ignored", now_s, train.id, detail)
            self._held_at = None
