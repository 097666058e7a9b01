"""Whether a device lives: when it was first heard, and whether it has fallen silent since."""

import math
from collections.abc import Sequence

from hil.devices.externals import External
from hil.devices.mapping.dialects import codec_of
from hil.devices.power import Power
from hil.devices.roles import can_id
from hil.runners.realtime.timing_stats import TimingStats
from hil.simulation.simulation import Simulation
from vobc.interface import names
from vobc.interface.can.frames import DRIVE_COMMAND
from vobc.interface.node import Event, Frame, Outbox, Packet
from vobc.interface.radio.envelope import RejectedError, unseal

_ROSTER_GAP_S = 1.5


class LifeWatch:
    def __init__(
        self, external: External, simulation: Simulation, power: Power, out: Outbox
    ) -> None:
        self.heard = False
        self.restarting = power.switches
        """It has been started or reset, and has not been heard since."""
        self.timing = TimingStats()
        """For a VOBC: of its drive commands, as they arrive."""
        self._external, self._simulation, self._power, self._out = external, simulation, power, out
        self._sends = {can_id(name): codec_of(name) for name in external.sends}
        self._silence_s = external.silence_s
        self._heard_s = 0.0
        self._commanded_s: float | None = None
        # An OC only answers, and without the ATS's roster it may have nothing to answer.
        self._prompted_s = 0.0 if external.name == names.OC else math.inf
        if external.role.radio:
            simulation.taps.packets.append(self._overhear)

    def begin_anew(self) -> None:
        """Its silence until now was not its own doing."""
        self._heard_s, self._commanded_s = self._simulation.now_s, None

    def fail(self, problem: str, since_s: float) -> None:
        self._simulation.fail_device(self._external.name, self._power.explained(problem), since_s)

    def listen(self, now_s: float, frames: Sequence[Frame]) -> None:
        for frame in frames:
            codec = self._sends.get(frame.can_id)
            if codec and codec.unpack(frame):
                self._note_life()
                if frame.can_id == DRIVE_COMMAND.can_id:
                    self._time_command(now_s)
            elif codec and not self.heard:
                self._out.rejected["can-damaged"] += 1

    def check(self, now_s: float) -> None:
        """Once a cycle, while it is connected."""
        if self._silence_s is None:
            return
        quiet_s, wait_s = now_s - self._heard_s, self._external.wait_s
        if not self.heard:
            self._simulation.stopped |= quiet_s > wait_s
        elif now_s - self._prompted_s > _ROSTER_GAP_S:
            self.begin_anew()
        elif self.restarting:
            if quiet_s > wait_s:
                self.fail(f"was not heard within {wait_s:g} s of its restart", self._heard_s)
        elif quiet_s > self._silence_s:
            problem = f"fell silent for {self._silence_s:g} s, and no fault asked for it"
            self.fail(problem, self._heard_s)

    def never_heard(self, advice: str) -> str:
        """`advice` is for one from which nothing came at all."""
        name = self._external.name
        if rejected := self._simulation.hosts[name].rejected:
            counts = ", ".join(f"{count} {reason}" for reason, count in rejected.items())
            advice = f"All that it sent was rejected ({counts}): check its checksum or its key."
        elif self._silence_s is None:
            advice = "The scenario may never have called on it."
        return f"Nothing valid was heard from {name}, so it was not tested. {advice}"

    def _time_command(self, now_s: float) -> None:
        cycle_s = self._simulation.plan.cycle_s
        if self._commanded_s is not None:
            late_s = now_s - self._commanded_s - cycle_s
            self.timing.add(late_s)
            self.timing.missed_deadlines += max(0, round(late_s / cycle_s))
        self._commanded_s = now_s

    def _overhear(self, now_s: float, packet: Packet) -> None:
        if packet.source == self._external.name:
            try:
                unseal(packet.payload, self._simulation.keys.key)
            except RejectedError as rejection:
                self._out.rejected[rejection.args[0]] += 1
            else:
                self._note_life()
        elif packet.source == names.ATS and packet.destination == names.OC:
            self._prompted_s = max(self._prompted_s, now_s)

    def _note_life(self) -> None:
        self._heard_s, self.restarting = self._simulation.now_s, False
        if not self.heard:
            self.heard = True
            self._simulation.tell(self._heard_s, self._external.name, Event("external-heard", {}))
