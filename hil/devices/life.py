"""Whether a device lives: when it was first heard, and whether it has fallen silent since."""

import math
from collections import Counter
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
_STRANGERS_KEPT = 200
_STRANGERS_SHOWN = 8
_NO_CHECKSUM_FAULTS = {"can-too-short", "can-not-available", "can-out-of-range", "radio-malformed"}


class LifeWatch:
    def __init__(
        self, external: External, simulation: Simulation, power: Power, out: Outbox
    ) -> None:
        self.heard = False
        self.restarting = power.switches
        """It has been started or reset, and has not been heard since."""
        self.timing = TimingStats()
        """For a VOBC: of its drive commands, as they arrive."""
        self.hints: list[str] = []
        """What may explain it, should it never be heard."""
        self.is_excused = False
        """The run has ended for a reason that is not the device's."""
        self._strangers: Counter[tuple[int, bool]] = Counter()
        self.objection: str | None = None
        """What it did wrong before it was heard."""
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

    def object_to(self, problem: str, since_s: float) -> None:
        """It has broken its protocol. Before it is heard, the bench file is as likely to blame."""
        if self.heard:
            self.fail(problem, since_s)
        else:
            self.objection, self._simulation.stopped = self.objection or problem, True

    def notice(self, text: str) -> None:
        if text not in self.hints:
            self.hints.append(text)
            self._simulation.notices.append(f"{self._external.name}: {text}")

    def note_stranger(self, frame: Frame) -> None:
        """It has come on the device's wire, and is nobody's."""
        key = (frame.can_id, frame.extended)
        if not self.heard and (key in self._strangers or len(self._strangers) < _STRANGERS_KEPT):
            self._strangers[key] += 1

    def listen(self, now_s: float, frames: Sequence[Frame]) -> None:
        for frame in frames:
            codec = self._sends.get(frame.can_id)
            if codec and codec.unpack(frame):
                self.note_life()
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
        name, hints = self._external.name, [*self.hints]
        if self.objection:
            return f"{name} {self.objection}. So it was not tested."
        if rejected := self._simulation.hosts[name].rejected:
            counts = ", ".join(f"{count} {reason}" for reason, count in rejected.items())
            cure = ": check its checksum or its key" * bool(rejected.keys() - _NO_CHECKSUM_FAULTS)
            hints.insert(0, f"All that it sent was rejected ({counts}){cure}.")
        elif self._strangers:
            came = [f"{_id(*key)} ({n} times)" for key, n in self._strangers.most_common()]
            came[_STRANGERS_SHOWN:] = ["and more"] * (len(came) > _STRANGERS_SHOWN)
            awaited = [f"{title} ({_id(*key)})" for key, title in self._external.awaited.items()]
            hints.append(
                f"What came is {', '.join(came)}. What is awaited is {', '.join(awaited)}."
            )
        elif self._silence_s is None:
            hints.append("The scenario may never have called on it.")
        why = " ".join(hints) or advice
        return f"Nothing valid was heard from {name}, so it was not tested. {why}"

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
                self.note_life()
        elif packet.source == names.ATS and packet.destination == names.OC:
            self._prompted_s = max(self._prompted_s, now_s)

    def note_life(self) -> None:
        self._heard_s, self.restarting = self._simulation.now_s, False
        if not self.heard:
            self.heard = True
            self._simulation.tell(self._heard_s, self._external.name, Event("external-heard", {}))


def _id(number: int, extended: bool) -> str:
    return f"0x{number:08X}" if extended else f"0x{number:03X}"
