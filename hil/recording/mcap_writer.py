"""Writes recording.mcap as a run goes. docs/results.md describes the format."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import zstandard
from mcap.writer import IndexType, Writer
from pydantic import ConfigDict, TypeAdapter
from pydantic_core import to_json

from hil.events.record import Record
from hil.simulation.host import Step
from hil.simulation.taps import Taps
from hil.simulation.truth import TruthRow

RECORDING_FORMAT = 1
HEADER = "vobc"
STEPS_TOPIC = "/steps"

_FLUSH_S = 0.4
_TEXT_COLUMNS = ("train", "track", "mode")

# Spelt out, since pydantic is several times slower when it has to discover each value's type.
_Frames = list[tuple[int, bytes, bool, bool]]
_Packets = list[tuple[str, str, str, bytes]]
_Step = tuple[float, int, float, _Frames, _Packets, tuple[_Frames, _Packets, Any]]
_BATCH: TypeAdapter[Any] = TypeAdapter(
    list[tuple[str, _Step]], config=ConfigDict(ser_json_bytes="hex")
)


class McapRecorder:
    def __init__(self, path: Path, header: dict[str, str], taps: Taps) -> None:
        self._file = path.open("wb")
        # Without chunks, since the writer would keep an index of them in memory.
        self._writer = writer = Writer(self._file, use_chunking=False, index_types=IndexType.NONE)
        writer.start(library="vobc-hil")
        writer.add_metadata(HEADER, {"format": str(RECORDING_FORMAT), **header})
        kinds = {name: "string" if name in _TEXT_COLUMNS else "number" for name in TruthRow._fields}
        self._truth_schema = self._schema("vobc.Truth", kinds)
        event_schema = self._schema(
            "vobc.Event", {"t_s": "number", "node": "string", "event": "string"}
        )
        self._events = writer.register_channel("/events", "json", event_schema)
        self._steps = writer.register_channel(STEPS_TOPIC, "json+zstd", 0)
        self._truths: dict[str, int] = {}
        self._compressor = zstandard.ZstdCompressor(level=1, write_checksum=True)
        self._pending: list[tuple[str, Step]] = []
        self._now_s = self._flushed_s = 0.0
        self._flush()
        taps.events.append(self._on_event)
        taps.samples.append(self._on_sample)
        taps.steps.append(self._pending.append)

    def close(self) -> None:
        with self._file:
            self._flush()
            self._writer.finish()  # type: ignore[no-untyped-call]

    def _schema(self, name: str, kinds: dict[str, str]) -> int:
        properties = {key: {"type": kind} for key, kind in kinds.items()}
        schema: dict[str, Any] = {"type": "object", "properties": properties}
        return int(self._writer.register_schema(name, "jsonschema", to_json(schema)))

    def _write(self, channel: int, t_s: float, data: bytes) -> None:
        time_ns = round(max(t_s, 0.0) * 1e9)
        self._writer.add_message(channel, time_ns, data, time_ns)

    def _on_event(self, record: Record) -> None:
        self._write(self._events, record.t_s, record.to_json().encode())

    def _on_sample(self, now_s: float, rows: Sequence[TruthRow]) -> None:
        self._now_s = now_s
        for row in rows:
            if row.train not in self._truths:
                topic = f"/truth/{row.train}"
                self._truths[row.train] = self._writer.register_channel(
                    topic, "json", self._truth_schema
                )
            self._write(self._truths[row.train], now_s, to_json(row._asdict()))
        if now_s - self._flushed_s > _FLUSH_S - 0.01:
            self._flush()

    def _flush(self) -> None:
        if self._pending:
            batch = _BATCH.dump_json(self._pending)
            self._pending.clear()
            self._write(self._steps, self._now_s, self._compressor.compress(batch))
        self._flushed_s = self._now_s
        self._writer.flush()  # type: ignore[no-untyped-call]
