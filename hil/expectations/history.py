"""What has happened in a run so far, kept so that it can be searched."""

from array import array
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from hil.events.record import Record
from hil.simulation.taps import Taps
from hil.simulation.truth import TruthRow
from vobc.interface.node import Frame, Packet
from vobc.interface.radio.envelope import RejectedError, unseal
from vobc.interface.radio.messages import Body

_FRAME_BYTES = 8


class FrameLog:
    """The frames of one message on one bus, at 16 bytes each, since a run may last for days."""

    def __init__(self) -> None:
        self.times_s = array("d")
        self._data = bytearray()

    def add(self, now_s: float, frame: Frame) -> None:
        if len(frame.data) == _FRAME_BYTES and not frame.extended:
            # The data first, since a test may be reading from another thread.
            self._data += frame.data
            self.times_s.append(round(now_s, 3))

    def data(self, index: int) -> bytes:
        return bytes(self._data[index * _FRAME_BYTES : (index + 1) * _FRAME_BYTES])


class History:
    """Unless told to keep everything, it keeps what was asked for before the run began."""

    def __init__(
        self, taps: Taps, results: Mapping[str, Any], everything: bool, key: bytes = b""
    ) -> None:
        """`key` is the run's, which opens its radio messages."""
        self.results = results
        """The simulation's `extra_results`, which fill up as the run goes."""
        self.events: dict[str, list[Record]] = defaultdict(list)
        """By name, in the order heard: those from another process come a little late."""
        self._everything = everything
        self._frames: dict[tuple[str, int], FrameLog] = {}
        self._rows: dict[str, list[TruthRow]] = {}
        self._key = key
        self._messages: dict[tuple[str, str], list[tuple[float, Body]]] = {}
        taps.packets.append(self._on_packet)
        taps.events.append(self._on_event)
        taps.frames.append(self._on_frames)
        taps.samples.append(self._on_sample)

    def frames(self, bus: str, can_id: int) -> FrameLog:
        key = (bus, can_id)
        return self._frames.get(key) or self._frames.setdefault(key, FrameLog())

    def rows(self, train: str) -> list[TruthRow]:
        return self._rows.setdefault(train, [])

    def messages(self, train: str, kind: str) -> list[tuple[float, Body]]:
        """The radio messages of one type about a train, as they were sent."""
        return self._messages.setdefault((train, kind), [])

    def _on_packet(self, now_s: float, packet: Packet) -> None:
        if not (self._everything or self._messages):
            return
        with suppress(RejectedError):
            body = unseal(packet.payload, self._key).body
            train = getattr(body, "train", None)
            if train and (self._everything or (train, body.type) in self._messages):
                self.messages(train, body.type).append((round(now_s, 3), body))

    def _on_event(self, record: Record) -> None:
        self.events[record.event].append(record)

    def _on_frames(self, now_s: float, bus: str, frames: Sequence[Frame]) -> None:
        for frame in frames:
            if self._everything or (bus, frame.can_id) in self._frames:
                self.frames(bus, frame.can_id).add(now_s, frame)

    def _on_sample(self, now_s: float, rows: Sequence[TruthRow]) -> None:
        for row in rows:
            if self._everything or row.train in self._rows:
                self.rows(row.train).append(row)
