"""Feeds a run's recorded inputs to fresh nodes, and finds the first output that differs."""

import json
import os
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any

from hil.errors import InputError
from hil.recording.mcap_reader import Recording
from hil.run.loader import make_plan
from hil.simulation.assembly import RunKeys, build_world, node_specs
from hil.simulation.host import Step
from vobc.interface.can.codec import database
from vobc.interface.node import Event, Frame, Node, Output, Packet


@dataclass
class Difference:
    node: str
    t_s: float
    recorded: str
    replayed: str


@dataclass
class Replay:
    recorded_by: str
    steps: int = 0
    until_s: float = 0.0
    nodes: set[str] = field(default_factory=set)
    complete: bool = False
    difference: Difference | None = None


def replay(path: Path, key: bytes | None = None) -> Replay:
    """`key` is needed if the run used the user's own, which is never recorded."""
    recording = Recording(path)
    header = recording.header
    if "key" in header:
        key = bytes.fromhex(header["key"])
    elif key is None:
        raise InputError(f"{path}: the run used your own MAC key. Give VOBC_MAC_KEY or --key-file.")
    folder = Path(header["folder"]) if os.path.isdir(header["folder"]) else path.parent
    plan = make_plan(json.loads(header["scenario"]), folder, str(path))
    specs = node_specs(plan, build_world(plan), RunKeys(header["run_id"], key), deque())
    makers = {spec.name: spec.make for spec in specs}

    result = Replay(header["version"])
    running: dict[str, tuple[int, Node]] = {}
    for name, step in recording.steps():
        if name not in running or running[name][0] != step.boot:
            running[name] = (step.boot, makers[name](step.boot))
        result.nodes.add(name)
        result.steps += 1
        result.until_s = max(result.until_s, step.t_s)
        output = running[name][1].step(step.clock_s, step.frames, step.packets)
        difference = _first_difference(name, step, output)
        if difference:
            result.difference = difference
            return result
    result.complete = recording.complete
    return result


def _first_difference(node: str, step: Step, output: Output) -> Difference | None:
    kinds: Iterable[tuple[Any, Any]] = zip(step.output, output, strict=True)
    for recorded, replayed in kinds:
        for then, now in zip_longest(recorded, replayed):
            if then != now:
                return Difference(node, step.t_s, _describe(then), _describe(now))
    return None


def _describe(item: Frame | Packet | Event | None) -> str:
    if isinstance(item, Frame):
        message = database().get_message_by_frame_id(item.can_id)
        return f"{message.name} {message.decode(item.data)}"
    if isinstance(item, Packet):
        return f"to {item.destination} on {item.network}: {item.payload.decode(errors='replace')}"
    return f"event {item.name} {item.details}" if item else "nothing"
