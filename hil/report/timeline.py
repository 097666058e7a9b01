"""Reads events.jsonl in one pass and in bounded memory."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

from hil.events.record import Record
from hil.events.sentences import Sentence, tell
from hil.report.failover import Failovers

ROWS_A_TONE = 1000
"""Each tone has a share of its own, so that routine events cannot crowd out a late violation."""


class Timeline(NamedTuple):
    rows: list[tuple[Record, Sentence]]
    left_out: int
    failovers: Failovers


def read_timeline(path: Path) -> Timeline:
    rows, failovers = [], Failovers()
    seen: Counter[str] = Counter()
    with path.open(encoding="utf-8") as lines:
        for record in map(Record.from_json, lines):
            failovers.on_event(record)
            sentence = tell(record)
            if sentence.tone != "detail":
                seen[sentence.tone] += 1
                if seen[sentence.tone] <= ROWS_A_TONE:
                    rows.append((record, sentence))
    # News from another process can arrive a little late.
    rows.sort(key=lambda row: row[0].t_s)
    return Timeline(rows, seen.total() - len(rows), failovers)
