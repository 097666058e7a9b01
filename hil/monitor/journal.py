"""What really happened to one train: its entry, stops and emergency brakes, from the truth."""

from collections.abc import Callable
from typing import NamedTuple

from hil.plant.train import Train
from vobc.interface.mode import Mode
from vobc.interface.node import Event
from vobc.interface.track.layout import Layout

_AT_PLATFORM = (Mode.DWELLING, Mode.TERMINATING)
_MISSED_BY_M = 10.0
_UNDER_WAY_MPS = 1.0
"""A train that only shifts at a platform has not called there twice."""


class Stop(NamedTuple):
    station: str
    error_m: float
    """Positive beyond the mark."""
    t_s: float


class Journal:
    def __init__(self, layout: Layout, train: Train, tell: Callable[[Event], None]) -> None:
        self.departed_s: float | None = None
        self.arrived_s: float | None = None
        self.left_s: float | None = None
        self.emergency_brakes = 0
        self.stops: list[Stop] = []
        self._layout = layout
        self._train = train
        self._tell = tell
        self._state: tuple[bool, bool, bool, int] = (False, False, False, Mode.STANDBY)
        self._stood_s = 0.0
        self._called = False

    def tick(self, now_s: float) -> None:
        train = self._train
        if train.speed_mps > _UNDER_WAY_MPS:
            self._called = False
        state = (train.on_line, train.speed_mps != 0, train.emergency_brake, train.mode)
        if state == self._state:
            return
        (was_on_line, was_moving, was_braked, _), self._state = self._state, state
        on_line, moving, braked, mode = state
        if on_line != was_on_line:
            if on_line:
                self.departed_s = now_s
            else:
                self.left_s = now_s
            self._note("entered" if on_line else "left")
        if not (on_line and was_on_line):
            return
        if braked and not was_braked:
            self.emergency_brakes += 1
            self._note("emergency-brake", speed_kmh=round(train.speed_mps * 3.6, 1))
        if moving != was_moving:
            self._stood_s = now_s
            self._note("moving" if moving else "standstill")
        if mode in _AT_PLATFORM and not (moving or self._called):
            self._called = True
            self._note_stop(last=mode == Mode.TERMINATING)

    def _note_stop(self, last: bool) -> None:
        route = self._train.route
        errors = [
            (route.front_at - where, platform.station)
            for platform in self._layout.platforms
            if (where := route.path.locate(platform.stop, near=route.front_at)) is not None
        ]
        if errors:
            error_m, station = min(errors, key=lambda error: abs(error[0]))
            self.stops.append(Stop(station, round(error_m, 3), self._stood_s))
            missed = abs(error_m) > _MISSED_BY_M
            event = "missed-stop" if missed else "arrived" if last else "station-stop"
            self._note(event, station=station, error_m=round(error_m, 2))
            if event == "arrived":
                self.arrived_s = self._stood_s

    def _note(self, event: str, **details: str | float) -> None:
        front = self._train.route.front
        self._tell(Event(event, {"track": front.track, "at_m": round(front.at_m, 1), **details}))
