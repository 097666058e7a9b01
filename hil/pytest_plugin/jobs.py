"""What a step asks the run's own thread to do after each cycle."""

from hil.events.record import Record
from hil.expectations.watches import Sighting, Watch
from hil.faults.schedule import Entry
from hil.scenario.tables.cues import Cued
from hil.simulation.simulation import Simulation


class Search:
    """Ends at the first sighting in a window, or once none can come any more."""

    def __init__(self, watch: Watch, opens_s: float, lasts_s: float, used: list[Record]) -> None:
        self.watch = watch
        self.opens_s, self.closes_s = opens_s, round(opens_s + lasts_s, 3)
        self.found: Sighting | None = None
        self.last: Sighting | None = None
        self._used = used

    def is_over(self, heard_up_to_s: float) -> bool:
        for sighting in self.watch.news(self.opens_s):
            if sighting.t_s <= self.closes_s and not any(sighting.seen is e for e in self._used):
                self.last = sighting
                if sighting.holds:
                    self.found = sighting
                    break
        return self.found is not None or heard_up_to_s > self.closes_s

    def in_vain(self) -> str:
        text = (
            f"Waited in vain for {self.watch.text}, from {self.opens_s:g} s to {self.closes_s:g} s"
        )
        if blind := self.watch.blindness(self.opens_s, self.closes_s):
            return f"{text}: {blind}"
        return f"{text}." + (f" Its last value was {self.last.seen:g}." if self.last else "")

    def objection(self) -> str | None:
        """Why it cannot be said that the condition never held."""
        if self.found:
            return f"{self.watch.text} was seen at {self.found.t_s:g} s, and should not have been."
        blind = self.watch.blindness(self.opens_s, self.closes_s)
        return blind and f"{self.watch.text} cannot be ruled out: {blind}"


class Scheduling:
    """Puts a fault or a command on the schedule, and ends when it has begun."""

    def __init__(self, simulation: Simulation, cued: Cued) -> None:
        self.entry: Entry | None = None
        self.t_s = 0.0
        self._simulation = simulation
        self._cued = cued

    def __call__(self) -> bool:
        self.entry = self.entry or self._simulation.schedule.add(self._cued)
        self.t_s = round(self._simulation.now_s, 3)
        return self.entry.begun


class Repair:
    """Ends when the fault has."""

    def __init__(self, simulation: Simulation, entry: Entry) -> None:
        self.t_s = 0.0
        self._simulation = simulation
        self._entry = entry

    def __call__(self) -> bool:
        self._simulation.schedule.end(self._entry)
        self.t_s = round(self._simulation.now_s, 3)
        return self._entry not in self._simulation.schedule.entries
