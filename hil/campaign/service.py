"""Judges whether service resumes after the faults have passed: a train that stands is safe too."""

import math
from collections.abc import Sequence

from hil.events.record import Record
from hil.simulation.simulation import Simulation
from hil.simulation.truth import TruthRow

PROGRESS = ("station-stop", "arrived", "left")

_SETTLE_S = 10.0
_IDLE_SLACK_S = 90.0


class ServiceWatch:
    """Ends the run once every train has made a call, or left, since the last fault."""

    def __init__(self, simulation: Simulation) -> None:
        plan = simulation.plan
        self.quiet_s = math.inf
        """From when progress counts."""
        self.waiting_for = set(plan.train_ids)
        self._simulation = simulation
        self._moved_s = 0.0
        calls = [call for train in plan.trains for call in train.calls]
        self._idle_limit_s = (
            _IDLE_SLACK_S
            + 2 * plan.scenario.fallback.takeover_s
            + 2 * max((call.dwell_s for call in calls), default=0.0)
        )
        self._timetabled_s = max(
            [train.depart_s for train in plan.trains] + [call.depart_s for call in calls]
        )
        simulation.taps.events.append(self._on_event)
        simulation.taps.samples.append(self._on_sample)

    def _on_event(self, record: Record) -> None:
        if record.event == "left" or (record.event in PROGRESS and record.t_s > self.quiet_s):
            self.waiting_for.discard(str(record.details["train"]))
            self._simulation.stopped |= not self.waiting_for

    def _on_sample(self, now_s: float, rows: Sequence[TruthRow]) -> None:
        if self.quiet_s == math.inf and not self._faults_to_come():
            self.quiet_s = now_s + _SETTLE_S
        if any(abs(row.speed_mps) > 0.5 for row in rows):
            self._moved_s = now_s
        if now_s - max(self._moved_s, self.quiet_s, self._timetabled_s) > self._idle_limit_s:
            self._simulation.stopped = True

    def _faults_to_come(self) -> bool:
        trains = self._simulation.world.trains
        return any(
            entry.ends_s < math.inf
            if entry.begun
            else not (entry.cued.train and trains[entry.cued.train].left)
            and (entry.cued.at_s is not None or entry.begins_s < math.inf)
            for entry in self._simulation.schedule.entries
        )
