"""Joins one of the bench's buses to a wire with devices on it: an adapter, the hub or a pipe."""

import math
from collections.abc import Collection, Sequence

from hil.devices.device import Device
from hil.devices.mapping.dialects import codec_of
from hil.links.can.virtual_bus import Member
from hil.runners.runner import Runner
from vobc.interface.can.codec import database
from vobc.interface.node import Frame


class Gateway:
    def __init__(
        self,
        runner: Runner,
        bus: str,
        devices: Sequence[Device],
        send: Member,
        wire: str | None = None,
        expected: Collection[int] = (),
    ) -> None:
        """`send` puts frames on the wire. `wire` is its name, unless it is one device's own.

        `expected`: the ids that `vobc node` may send from an adapter of its own.
        """
        self.devices = devices
        self._runner, self._simulation = runner, runner.simulation
        self._name, self._bus = bus, runner.buses[bus]
        self._send, self._wire = send, wire
        self._expected = expected
        self._mapped = [device for device in devices if device.external.is_translated]
        self._native = [device for device in devices if not device.external.is_translated]
        self._listeners: dict[int, list[Device]] = {}
        for device in self._native:
            for can_id in device.hears:
                self._listeners.setdefault(can_id, []).append(device)
        self._ours = {each.frame_id: each.name for each in database().messages}
        self._told: set[str] = set()
        self._bus.join(self._to_wire)

    @property
    def next_due_s(self) -> float:
        """When a mapping next has a periodic message to make."""
        return min((each.next_due_s for each in self._mapped), default=math.inf)

    @property
    def speaks_our_wire(self) -> bool:
        return not self._mapped

    def send_due(self) -> None:
        """What a fault has held back, and a mapping's periodic messages."""
        now_s = self._runner.now_s
        for device in self._native:
            self._send(device.to_wire(now_s, ()))
        self._to_mapped(now_s, ())
        for device in self._mapped:
            self._translate(now_s, device, ())

    def from_wire(self, frames: Sequence[Frame]) -> None:
        now_s = self._runner.now_s
        incoming: list[Frame] = []
        for frame in frames:
            if (owner := self._owner(frame)) is None:
                for device in self.devices:
                    device.life.note_stranger(frame)
            if owner in self._mapped:
                self._log(now_s, [frame])
                self._translate(now_s, owner, [frame])
            elif owner:
                incoming += owner.from_wire(now_s, [frame])
            elif not self._mapped and self._admits(frame):
                incoming.append(frame)
        if incoming:
            self._bus.send(incoming, self._to_wire)
        if incoming or self.next_due_s <= now_s:
            self._to_mapped(now_s, incoming)

    def notice(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            self._simulation.notices.append(text)

    def _owner(self, frame: Frame) -> Device | None:
        for device in self.devices:
            if device.owns(frame):
                return device
        return None

    def _to_wire(self, frames: Sequence[Frame]) -> None:
        now_s = self._runner.now_s
        outgoing: list[Frame] = []
        for frame in frames:
            listeners = self._listeners.get(frame.can_id, ())
            for device in listeners:
                if device.connected:
                    # Devices on one wire share one copy of a frame.
                    outgoing += device.to_wire(now_s, [frame])
                    break
            # Our other frames are for analysers, and could mean anything to a foreign device.
            if not (listeners or self._mapped):
                outgoing.append(frame)
        self._send(outgoing)
        self._to_mapped(now_s, frames)

    def _to_mapped(self, now_s: float, frames: Sequence[Frame]) -> None:
        for device in self._mapped:
            translated = device.to_wire(now_s, frames)
            self._send(translated)
            self._log(now_s, translated)
        asked = (device.for_the_whole_bus(now_s, frames) for device in self._mapped)
        if shared := [*dict.fromkeys(frame for each in asked for frame in each)]:
            self._send(shared)
            self._log(now_s, shared)

    def _translate(self, now_s: float, device: Device, frames: Sequence[Frame]) -> None:
        if ours := device.from_wire(now_s, frames):
            self._bus.send(ours)

    def _admits(self, frame: Frame) -> bool:
        """Whether to let in a frame that is no device's. Foreign traffic is, for the log."""
        name = self._ours.get(frame.can_id)
        if name is None or frame.can_id in self._expected or not codec_of(name).unpack(frame):
            return True
        if any(name in device.external.emulated_parts for device in self.devices):
            return False
        if self._wire:
            self.notice(
                f"{name} arrives from {self._wire}, though its sender is emulated. "
                "To test a device, mark its node as external in a bench file."
            )
        else:
            self.notice(f"{self.devices[0].external.name} sends {name}, which is another node's.")
        return True

    def _log(self, now_s: float, frames: Sequence[Frame]) -> None:
        """A device's own frames, but for those that a reader of the log would take for ours."""
        if kept := [each for each in frames if each.extended or each.can_id not in self._ours]:
            for tap in self._simulation.taps.frames:
                tap(now_s, self._name, kept)
