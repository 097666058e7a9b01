"""The speech of one or more CANopen nodes that together stand for one of the bench's."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from cantools.database import Message

from hil.devices.bench_file.tables import NodeTable
from hil.devices.canopen.master import (
    HEARTBEAT_ID,
    NMT_ID,
    OPERATIONAL,
    SDO_ANSWER_ID,
    SDO_REQUEST_ID,
    SYNC_ID,
    Master,
)
from hil.devices.canopen.setup import NodeSetup
from hil.devices.mapping.device_map import map_device
from hil.devices.mapping.mapped_speech import MappedInterpreter, MappedSpeech
from hil.devices.roles import Role
from hil.devices.speech import Context, Interpreter, Period, WireIds
from hil.files.table import BadKeyError, under
from hil.links.adapters.capacity import Flow
from vobc.interface.can.frames import PLANT_WHEELS
from vobc.interface.node import Frame

_PDO_NAME = re.compile(r"(?:(\w+):)?([RT])PDO([1-9]\d{0,2})")


class CanopenSpeech(MappedSpeech):
    def __init__(self, table: NodeTable, role: Role, folder: Path) -> None:
        self.nodes: dict[str | None, NodeSetup] = {}
        self.owners: dict[tuple[int, bool], int] = {}
        """The node id behind each PDO."""
        for index, each in enumerate(table.canopen):
            with under("canopen" + f"[{index}]" * (len(table.canopen) > 1)):
                self._add(NodeSetup(each, folder))
        first = table.canopen[0]
        self.sync_ms, self.bench_id = first.sync_ms, first.bench_id
        self.heartbeat_s = min(each.heartbeat_ms for each in self.nodes.values()) / 1000
        self.follows_the_wheels = role.kind == "IO" and not self.sync_ms
        self.shared_ids = frozenset(self._common_ids)
        files = dict.fromkeys(each.file for each in self.nodes.values())
        super().__init__(" and ".join(files), map_device(table, role, self))

    def source(self, key: str, name: str, signals: Sequence[str]) -> Message:
        return self._pdo(key, name, signals, to_device=False)

    def target(self, key: str, name: str, signals: Sequence[str]) -> Message:
        return self._pdo(key, name, signals, to_device=True)

    def interpreter(self, context: Context) -> Interpreter:
        return _CanopenInterpreter(self, context)

    @property
    def awaited(self) -> WireIds:
        ids = super().awaited
        for node in self.nodes.values():
            ids[HEARTBEAT_ID + node.node_id, False] = f"the boot-up of node {node.node_id}"
            ids[SDO_ANSWER_ID + node.node_id, False] = "its SDO answers"
            ids[node.emergency_id, False] = "its emergencies"
        return ids

    @property
    def wire_ids(self) -> WireIds:
        requests = {(SDO_REQUEST_ID + n.node_id, False): "SDO" for n in self.nodes.values()}
        return super().wire_ids | requests | self._common_ids

    def flows(self, cycle_s: float) -> list[Flow]:
        beats = [Flow(1000 / each.heartbeat_ms, False, 1) for each in self.nodes.values()]
        sync = Flow(1000 / self.sync_ms if self.sync_ms else 1 / cycle_s, True, 0)
        return [*super().flows(cycle_s), *beats, sync, Flow(1 / self.heartbeat_s, True, 1)]

    def describe(self) -> Iterator[str]:
        sync = f"every {self.sync_ms} ms" if self.sync_ms else "once a cycle"
        yield f"CANopen, with SYNC {sync} and the bench as node {self.bench_id}"
        for node in self.nodes.values():
            beat = f"every {node.heartbeat_ms} ms" if node.has_heartbeat else "none"
            yield f"node {node.node_id}, heartbeat {beat}, is started after:"
            yield from (f"  {transfer}" for transfer in node.transfers())
        yield from super().describe()

    @property
    def _common_ids(self) -> WireIds:
        ours = (HEARTBEAT_ID + self.bench_id, False)
        return {(NMT_ID, False): "NMT", (SYNC_ID, False): "SYNC", ours: "the bench's heartbeat"}

    def _add(self, node: NodeSetup) -> None:
        for other in self.nodes.values():
            if other.node_id == node.node_id:
                raise BadKeyError("node_id", f"{node.node_id} is given twice; each needs its own")
            if other.table.name == node.table.name:
                raise BadKeyError("name", "each of several nodes needs its own")
            for key in ("sync_ms", "bench_id"):
                if getattr(other.table, key) != getattr(node.table, key):
                    raise BadKeyError(key, "must be the same for all of the nodes")
        self.nodes[node.table.name] = node

    def _pdo(self, key: str, name: str, objects: Sequence[str], to_device: bool) -> Message:
        found, letter = _PDO_NAME.fullmatch(name), "R" if to_device else "T"
        if not found or found[1] not in self.nodes or found[2] != letter:
            forms = " or ".join(f"{each}:" * bool(each) + f"{letter}PDO1" for each in self.nodes)
            way = "receives" if to_device else "sends"
            raise BadKeyError(
                key, f"{name!r} is no PDO that the device {way}; write one as {forms}"
            )
        node = self.nodes[found[1]]
        message = node.pdo(key, name, to_device, int(found[3]), objects)
        self.owners[message.frame_id, message.is_extended_frame] = node.node_id
        return message


class _CanopenInterpreter(MappedInterpreter):
    boots_the_device = True

    def __init__(self, speech: CanopenSpeech, context: Context) -> None:
        super().__init__(speech.mapped, context)
        self._speech, self._awaited = speech, speech.awaited
        self._masters = {each.node_id: Master(each, context) for each in speech.nodes.values()}
        self._beats = Period(speech.heartbeat_s)
        self._syncs = Period(speech.sync_ms / 1000 if speech.sync_ms else context.cycle_s)

    @property
    def next_due_s(self) -> float:
        if any(master.outbox for master in self._masters.values()):
            return 0.0
        return min(super().next_due_s, self._beats.next_s, self._syncs.next_s)

    def owns(self, frame: Frame) -> bool:
        return (frame.can_id, frame.extended) in self._awaited

    def to_wire(self, now_s: float, ours: Sequence[Frame]) -> list[Frame]:
        frames: list[Frame] = []
        for master in self._masters.values():
            master.check(now_s)
            frames += master.outbox
            master.outbox.clear()
        return frames + self._of_started_nodes(super().to_wire(now_s, ours))

    def from_wire(self, now_s: float, theirs: Sequence[Frame]) -> list[Frame]:
        for frame in theirs:
            for master in self._masters.values():
                master.take(now_s, frame)
        return super().from_wire(now_s, self._of_started_nodes(theirs))

    def for_the_whole_bus(self, now_s: float, ours: Sequence[Frame]) -> list[Frame]:
        syncs = self._syncs.due(now_s)
        if self._speech.follows_the_wheels:
            # So that what an encoder reports belongs to this cycle's stamp.
            syncs = any(frame.can_id == PLANT_WHEELS.can_id for frame in ours)
        beat = Frame(HEARTBEAT_ID + self._speech.bench_id, bytes([OPERATIONAL]))
        return [Frame(SYNC_ID, b"")] * syncs + [beat] * self._beats.due(now_s)

    def connect(self, now_s: float, on: bool) -> None:
        for master in self._masters.values():
            master.connect(now_s, on)

    def greeting(self) -> list[Frame]:
        return [master.greeting for master in self._masters.values()]

    def farewell(self) -> list[Frame]:
        return [master.farewell for master in self._masters.values()]

    def _of_started_nodes(self, frames: Sequence[Frame]) -> list[Frame]:
        owners = ((self._speech.owners.get((f.can_id, f.extended)), f) for f in frames)
        return [frame for node, frame in owners if node and self._masters[node].is_started]
