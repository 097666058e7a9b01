"""Turns trouble with a link into the run's verdict, unless the bench's own reset explains it."""

import math
from collections.abc import Sequence

from hil.devices.device import Device
from hil.links.adapters.connection import Connection
from hil.simulation.simulation import Simulation
from vobc.interface.node import Event
from vobc.interface.timing import WATCHDOG_SLACK_S

_LOSS_NOTICED_WITHIN_S = 1.0


class LinkWatch:
    def __init__(
        self,
        simulation: Simulation,
        link: Connection,
        owner: str,
        bus: str | None,
        devices: Sequence[Device],
    ) -> None:
        """`owner` begins a sentence: the bus, or the device whose link it is."""
        self._simulation, self._link, self._owner = simulation, link, owner
        self._bus, self._devices = bus, devices
        self._spoilt = 0
        self._excused_s = -math.inf
        self._loss: tuple[str, float] | None = None

    def watch(self) -> None:
        simulation, link, now_s = self._simulation, self._link, self._simulation.now_s
        if (spoilt := link.counts["dropped"] + link.counts["damaged"]) != self._spoilt:
            self._spoilt, simulation.link_troubled_s[self._bus] = spoilt, now_s
        # A device that is off acknowledges nothing, and its USB port goes with its power.
        if any(device.is_powered_down for device in self._devices):
            self._excused_s = now_s
        excused = now_s - self._excused_s < _LOSS_NOTICED_WITHIN_S
        while link.changes:
            if reason := link.changes.popleft():
                self._tell("link-lost", reason=reason)
                self._loss = (f"{self._owner} lost {link}: {reason}", now_s)
            elif self._loss:
                self._tell("link-restored")
            if self._loss and not excused:
                self._give_up(*self._loss)
            self._loss = self._loss if reason else None
        if link.jammed_s > WATCHDOG_SLACK_S and not excused:
            problem = f"{link} does not take frames as fast as they come. {link.jam_cure}"
            if any(device.life.heard for device in self._devices):
                simulation.break_down(problem, now_s - link.jammed_s)
            elif problem not in simulation.notices:
                simulation.notices.append(problem)

    def conclude(self) -> None:
        if self._loss and all(device.power.ready for device in self._devices):
            self._give_up(*self._loss)

    def _give_up(self, problem: str, lost_s: float) -> None:
        self._simulation.break_down(problem, lost_s - _LOSS_NOTICED_WITHIN_S)

    def _tell(self, event: str, **details: str) -> None:
        simulation = self._simulation
        simulation.tell(simulation.now_s, "bench", Event(event, {"bus": self._bus, **details}))
