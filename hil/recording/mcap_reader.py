"""Reads recording.mcap, as far as it goes if the run was killed."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import zstandard
from mcap.exceptions import McapError
from mcap.records import Channel, Footer, McapRecord, Message, Metadata
from mcap.stream_reader import StreamReader
from pydantic_core import from_json

from hil.errors import InputError
from hil.recording.mcap_writer import HEADER, RECORDING_FORMAT, STEPS_TOPIC
from hil.simulation.host import Step
from vobc.interface.node import Event, Frame, Output, Packet

_MAX_RECORD_BYTES = 1 << 28


class Recording:
    def __init__(self, path: Path) -> None:
        self.complete = False
        """Known once the steps have been read: the run closed the file itself."""
        self._path = path
        headers = (
            r.metadata for r in self._records() if isinstance(r, Metadata) and r.name == HEADER
        )
        self.header = next(headers, {})
        version = self.header.get("format", "")
        if not version.isdecimal():
            raise InputError(f"{path}: not a recording of a run. Give a run's folder.")
        if int(version) > RECORDING_FORMAT:
            raise InputError(
                f"{path}: the recording is format {version}, and this release reads up to "
                f"{RECORDING_FORMAT}. Upgrade vobc-hil."
            )

    def steps(self) -> Iterator[tuple[str, Step]]:
        """Each node's steps are in its own order."""
        channel = None
        for record in self._records():
            if isinstance(record, Channel) and record.topic == STEPS_TOPIC:
                channel = record.id
            elif isinstance(record, Footer):
                self.complete = True
            elif isinstance(record, Message) and record.channel_id == channel:
                try:
                    batch = from_json(zstandard.decompress(record.data))
                    steps = [(node, _step(*step)) for node, step in batch]
                except (zstandard.ZstdError, ValueError, TypeError):
                    if self._ends_with(record):
                        return
                    at_s = record.log_time / 1e9
                    raise InputError(f"{self._path}: damaged at {at_s:.1f} s of the run.") from None
                yield from steps

    def _ends_with(self, record: Message) -> bool:
        """Whether this is the message that a kill cut short."""
        with self._path.open("rb") as file:
            file.seek(-len(record.data), 2)
            return file.read() == record.data

    def _records(self) -> Iterator[McapRecord]:
        try:
            with self._path.open("rb") as file:
                yield from StreamReader(file, record_size_limit=_MAX_RECORD_BYTES).records
        except OSError as error:
            raise InputError(f"{self._path}: cannot be read: {error.strerror}.") from None
        except (McapError, struct.error, ValueError, OverflowError):
            return


def _step(t_s: float, boot: int, clock_s: float, frames: Any, packets: Any, output: Any) -> Step:
    events = [Event(name, details) for name, details in output[2]]
    sent = Output(_frames(output[0]), _packets(output[1]), events)
    return Step(t_s, boot, clock_s, _frames(frames), _packets(packets), sent)


def _frames(rows: Any) -> list[Frame]:
    return [Frame(can_id, bytes.fromhex(data), *flags) for can_id, data, *flags in rows]


def _packets(rows: Any) -> list[Packet]:
    return [Packet(network, source, to, bytes.fromhex(data)) for network, source, to, data in rows]
