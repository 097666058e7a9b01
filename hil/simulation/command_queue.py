"""Turns the commands of a scenario into messages that wait for the dispatcher to send them."""

from collections import deque

from hil.scenario.planning.plan import Plan, track_named
from hil.scenario.tables.commands import CommandTable
from vobc.interface.radio.messages import Command, Restriction
from vobc.interface.track.geometry import Span


class CommandQueue:
    def __init__(self, plan: Plan) -> None:
        self.pending: deque[Command] = deque()
        self.restrictions: list[Restriction] = []
        """The temporary limits that have been ordered, and not lifted."""
        self._plan = plan
        self._given = 0

    def give(self, table: CommandTable, on: bool) -> None:
        """Give a command, or take it back if it is of a kind that can be."""
        self._given += 1
        command = Command(
            number=self._given, action=table.action, train=table.train, station=table.station
        )
        if table.from_m is not None and table.to_m is not None and table.speed_kmh:
            span = Span(track_named(self._plan.railway, table.track), table.from_m, table.to_m)
            command.restriction = Restriction(span, table.speed_kmh)
            (self.restrictions.append if on else self.restrictions.remove)(command.restriction)
        if not on:
            command.action = "lift-speed-limit" if command.restriction else "resume"
        self.pending.append(command)
