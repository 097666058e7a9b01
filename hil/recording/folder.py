"""Writes truth.csv, events.jsonl and the CAN logs as a run goes."""

import csv
import shutil
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import TextIO

from hil.errors import out_is_taken, out_is_unwritable
from hil.events.record import Record
from hil.files.safe_text import csv_text, file_stem
from hil.simulation.taps import Taps
from hil.simulation.truth import TruthRow
from vobc.interface.node import Frame

RUN_FILES = (
    "summary.json",
    "truth.csv",
    "events.jsonl",
    "can",
    "links",
    "stderr",
    "recording.mcap",
    "report.html",
    "junit.xml",
    "console.toml",
)
_FLUSH_S = 0.5


def prepare_folder(folder: Path, overwrite: bool) -> None:
    old = [folder / name for name in RUN_FILES if (folder / name).exists()]
    if old and not overwrite:
        raise out_is_taken(folder, f"an earlier run ({old[0].name})")
    try:
        for path in old:
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()
        (folder / "can").mkdir(parents=True)
    except OSError as error:
        raise out_is_unwritable(folder, error) from None


@lru_cache(maxsize=4096)
def _frame_head(can_id: int, extended: bool, fd: bool) -> str:
    return (f"{can_id:08X}" if extended else f"{can_id:03X}") + ("##0" if fd else "#")


class RunFolder:
    def __init__(self, folder: Path, buses: Sequence[str], taps: Taps) -> None:
        self._truth = (folder / "truth.csv").open("w", encoding="utf-8", newline="")
        self._rows = csv.writer(self._truth, lineterminator="\n")
        self._rows.writerow(TruthRow._fields)
        self._events = (folder / "events.jsonl").open("w", encoding="utf-8", newline="\n")
        self._logs: dict[str, tuple[TextIO, str]] = {}
        for bus in buses:
            path = folder / "can" / f"{file_stem(bus)}.log"
            self._logs[bus] = (path.open("w", encoding="utf-8", newline="\n"), file_stem(bus))
        self._files = [self._truth, self._events, *(log for log, _ in self._logs.values())]
        self._flushed_s = 0.0
        taps.events.append(self._on_event)
        taps.frames.append(self._on_frames)
        taps.samples.append(self._on_sample)

    def close(self) -> None:
        """Closes every file, even if one cannot be written."""
        failures = []
        for file in self._files:
            try:
                file.close()
            except OSError as error:
                failures.append(error)
        if failures:
            raise failures[0]

    def _on_event(self, record: Record) -> None:
        self._events.write(record.to_json() + "\n")

    def _on_frames(self, now_s: float, bus: str, frames: Sequence[Frame]) -> None:
        log, channel = self._logs[bus]
        start = f"({now_s:.6f}) {channel} "
        for can_id, data, extended, fd in frames:
            log.write(f"{start}{_frame_head(can_id, extended, fd)}{data.hex().upper()}\n")

    def _on_sample(self, now_s: float, rows: Sequence[TruthRow]) -> None:
        for t_s, train, track, *rest in rows:
            self._rows.writerow((t_s, csv_text(train), csv_text(track), *rest))
        if now_s - self._flushed_s >= _FLUSH_S:
            self._flushed_s = now_s
            for file in self._files:
                file.flush()
