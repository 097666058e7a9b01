"""Feeds a run's recorded inputs to fresh nodes, and finds the first output that differs."""

import json
import os
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any, Protocol

from cantools.database import DecodeError

from hil.devices.programs.stepper import ProgramError
from hil.errors import InputError
from hil.recording.mcap_reader import Recording
from hil.run.loader import make_plan
from hil.run.replayed_programs import program_makers
from hil.simulation.assembly import RunKeys, build_world, node_specs
from hil.simulation.host import Step
from vobc.interface.can.codec import database
from vobc.interface.node import Event, Frame, Output, Packet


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
    left_out: set[str] = field(default_factory=set)
    """Stepped programs that were not run."""
    complete: bool = False
    difference: Difference | None = None


class _Replayed(Protocol):
    def step(
        self, clock_s: float, frames: Sequence[Frame], packets: Sequence[Packet], /
    ) -> Output: ...


def replay(
    path: Path, key: bytes | None = None, bench_path: Path | None = None, no_timeout: bool = False
) -> Replay:
    """`key` is needed if the run used the user's own, which is never recorded.

    A recording may come from anybody, so only a bench file that the user names can run a program.
    """
    recording = Recording(path)
    header = recording.header
    if "key" in header:
        key = bytes.fromhex(header["key"])
    elif key is None:
        raise InputError(f"{path}: the run used your own MAC key. Give VOBC_MAC_KEY or --key-file.")
    folder = Path(header["folder"]) if os.path.isdir(header["folder"]) else path.parent
    plan = make_plan(json.loads(header["scenario"]), folder, str(path))
    keys = RunKeys(header["run_id"], key, int(header.get("first_boot", 0)))
    programs = json.loads(header.get("programs", "[]"))
    makers: dict[str, Callable[[int], _Replayed]] = {
        spec.name: spec.make
        for spec in node_specs(plan, build_world(plan), keys, deque())
        if spec.name not in programs
    }
    with ExitStack() as stack:
        if bench_path:
            makers |= stack.enter_context(
                program_makers(plan, keys, bench_path, programs, no_timeout)
            )
        return _compare(recording, makers)


def _compare(recording: Recording, makers: dict[str, Callable[[int], _Replayed]]) -> Replay:
    result = Replay(recording.header["version"])
    running: dict[str, tuple[int, _Replayed]] = {}
    for name, step in recording.steps():
        if name not in makers:
            result.left_out.add(name)
            continue
        if name not in running or running[name][0] != step.boot:
            running[name] = (step.boot, makers[name](step.boot))
        result.nodes.add(name)
        result.steps += 1
        result.until_s = max(result.until_s, step.t_s)
        try:
            output = running[name][1].step(step.clock_s, step.frames, step.packets)
        except ProgramError as error:
            result.difference = Difference(name, step.t_s, "a whole step", f"it {error}")
        else:
            result.difference = _first_difference(name, step, output)
        if result.difference:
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
        try:
            message = database().get_message_by_frame_id(item.can_id)
            return f"{message.name} {message.decode(item.data)}"
        except (KeyError, DecodeError):
            # A program's frame may be of its own DBC, or damaged.
            return f"{item.can_id:03X}#{item.data.hex().upper()}"
    if isinstance(item, Packet):
        return f"to {item.destination} on {item.network}: {item.payload.decode(errors='replace')}"
    return f"event {item.name} {item.details}" if item else "nothing"
