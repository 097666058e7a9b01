"""Begins and ends each fault and command of a run when its cue comes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from hil.events.record import Record
from hil.plant.train import Train
from hil.plant.world import World
from hil.scenario.tables.commands import CommandTable
from hil.scenario.tables.cues import Cued

_AT_THE_MARK_M = 0.5
"""A train that stops this little short of a place has reached it."""


@dataclass(eq=False)
class Entry:
    cued: Cued
    begins_s: float
    """Infinite until the cue has come."""
    ends_s: float = math.inf
    begun: bool = False


class Schedule:
    def __init__(
        self,
        world: World,
        train_of: Mapping[str, str | None],
        switch: Callable[[float, Entry, bool], None],
    ) -> None:
        """`train_of` says which train each node is aboard."""
        self.entries: list[Entry] = []
        """Those that have yet to begin or to end."""
        self._world = world
        self._train_of = train_of
        self._switch = switch
        self._watching = False
        self._next_s = math.inf

    def add(self, cued: Cued) -> Entry:
        entry = Entry(cued, math.inf if cued.at_s is None else cued.at_s + cued.after_s)
        self.entries.append(entry)
        self._next_s = -math.inf
        return entry

    def end(self, entry: Entry) -> None:
        """End a fault at the next tick, whatever its `for_s`."""
        entry.ends_s = self._next_s = -math.inf

    def on_event(self, record: Record) -> None:
        for entry in self.entries:
            cued = entry.cued
            if cued.on == record.event and entry.begins_s == math.inf and record.concerns(cued.of):
                entry.begins_s = record.t_s + cued.after_s
                self._next_s = -math.inf

    def tick(self, now_s: float) -> None:
        now_s += 1e-9
        if now_s < self._next_s and not self._watching:
            return
        self._watching, self._next_s = False, math.inf
        for entry in list(self.entries):
            if not entry.begun:
                self._consider(now_s, entry)
            if now_s >= entry.ends_s:
                self.entries.remove(entry)
                if entry.begun:
                    self._switch(now_s, entry, False)
            else:
                self._next_s = min(self._next_s, entry.ends_s if entry.begun else entry.begins_s)

    def _consider(self, now_s: float, entry: Entry) -> None:
        cued = entry.cued
        name = cued.train or self._train_of.get(getattr(cued, "node", None) or "")
        train = self._world.trains.get(name or "")
        if train and cued.at_m is not None and entry.begins_s == math.inf and not train.left:
            self._watching = True
            if train.on_line and self._has_reached(train, entry, cued.at_m):
                entry.begins_s = now_s + cued.after_s
        # What befalls a train waits for it to enter the line.
        present = train is None or train.on_line or (train.left and isinstance(cued, CommandTable))
        if now_s >= entry.begins_s and present:
            entry.begun = True
            entry.ends_s = min(entry.ends_s, now_s - 2e-9 + (cued.for_s or math.inf))
            self._switch(now_s, entry, True)

    @staticmethod
    def _has_reached(train: Train, entry: Entry, at_m: float) -> bool:
        route = train.route
        track = entry.cued.track or route.path.legs[0].track
        past_m = [route.front_at - where for where in route.path.passes(track, at_m)]
        # Within a tick's run, so that a train that enters or turns beyond the place does not count.
        short_m = _AT_THE_MARK_M if train.speed_mps == 0 else 0.0
        return any(-short_m <= each <= max(train.speed_mps, 0.0) * 0.25 + 0.05 for each in past_m)
