"""The threats of EN 50159, applied to the traffic on its way to one node."""

import heapq
import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from random import Random
from typing import Generic, Literal, NamedTuple, TypeVar

from vobc.interface import names
from vobc.interface.node import Frame, Packet

Threat = Literal[
    "deletion",
    "repetition",
    "insertion",
    "resequencing",
    "corruption",
    "delay",
    "masquerade",
    "babble",
]
Item = TypeVar("Item", Frame, Packet)

_BABBLE_COPIES = 20
_REPLAY_MEMORY = 64
_STALE_AFTER_S = 0.6
"""Each way, which is more than the second that a round trip may take."""


@dataclass(frozen=True)
class LinkFault:
    medium: Literal["can", "radio"]
    threat: Threat
    fraction: float = 1.0
    delay_s: float = 0.0
    bus: str | None = None
    nodes: frozenset[str] | None = None
    """On the radio, only traffic to or from these; on CAN, only traffic to these."""
    network: str | None = None
    can_id: int | None = None

    def touches_packet(self, packet: Packet) -> bool:
        return (
            self.medium == "radio"
            and packet.network != names.VOICE_NETWORK
            and self.network in (None, packet.network)
            and (self.nodes is None or not self.nodes.isdisjoint(packet[1:3]))
        )

    def touches_frame(self, frame: Frame, bus: str | None, receiver: str) -> bool:
        return (
            self.medium == "can"
            and self.bus == bus
            and self.can_id in (None, frame.can_id)
            and (self.nodes is None or receiver in self.nodes)
        )

    def cuts_off(self, packet: Packet) -> bool:
        """Whether the packet surely never arrives whole and in time."""
        spoils = self.threat in ("deletion", "corruption") or (
            self.threat == "delay" and self.delay_s >= _STALE_AFTER_S
        )
        return spoils and self.fraction == 1 and self.touches_packet(packet)


class Transit(NamedTuple):
    """How long link faults may hold an item up. Infinite if it surely never arrives."""

    least_s: float = 0.0
    most_s: float = 0.0

    @classmethod
    def through(cls, faults: Iterable[LinkFault]) -> "Transit":
        least_s = most_s = 0.0
        for fault in faults:
            if fault.threat in ("deletion", "corruption", "babble") and fault.fraction == 1:
                return cls(math.inf, math.inf)
            if fault.threat == "delay" and fault.fraction == 1:
                least_s += fault.delay_s
            if fault.threat in ("delay", "repetition", "resequencing"):
                most_s += fault.delay_s
        return cls(least_s, most_s)


class Channel(Generic[Item]):
    """One direction of one link. What it holds back comes out in a later call."""

    def __init__(
        self, random: Random, spoil: Callable[[Random, Threat, Item, Sequence[Item]], Item]
    ) -> None:
        self._random = random
        self._spoil: Callable[[Random, Threat, Item, Sequence[Item]], Item] = spoil
        self._held: list[tuple[float, int, Item]] = []
        self._recent: deque[Item] = deque(maxlen=_REPLAY_MEMORY)
        self._count = 0

    @property
    def busy(self) -> bool:
        return bool(self._held)

    def carry(
        self,
        now_s: float,
        items: Sequence[Item],
        faults_on: Callable[[Item], Sequence[LinkFault]],
    ) -> list[Item]:
        for item in items:
            copies = [(0.0, item)]
            for fault in faults_on(item):
                if self._random.random() < fault.fraction:
                    copies = [
                        (delay_s + more_s, copy)
                        for delay_s, each in copies[:_BABBLE_COPIES]
                        for more_s, copy in self._strike(fault, each)
                    ]
            self._recent.append(item)
            for delay_s, copy in copies:
                self._count += 1
                heapq.heappush(self._held, (now_s + delay_s, self._count, copy))
        arrived = []
        while self._held and self._held[0][0] <= now_s + 1e-9:
            arrived.append(heapq.heappop(self._held)[2])
        return arrived

    def _strike(self, fault: LinkFault, item: Item) -> list[tuple[float, Item]]:
        """What arrives in the item's stead, each with its delay."""
        random, threat = self._random, fault.threat
        match threat:
            case "deletion":
                return []
            case "repetition":
                return [(0.0, item), (random.uniform(0, fault.delay_s), item)]
            case "resequencing":
                return [(random.uniform(0, fault.delay_s), item)]
            case "delay":
                return [(fault.delay_s, item)]
            case "corruption":
                return [(0.0, self._spoil(random, threat, item, self._recent))]
            case "insertion" | "masquerade":
                return [(0.0, self._spoil(random, threat, item, self._recent)), (0.0, item)]
            case "babble":
                # The babbler takes the medium, so the real item is lost among its noise.
                noise = self._spoil(random, threat, item, self._recent)
                return [(0.0, noise)] * _BABBLE_COPIES


def spoil_frame(random: Random, threat: Threat, frame: Frame, recent: Sequence[Frame]) -> Frame:
    if threat == "corruption":
        return frame._replace(data=_flip_bits(random, frame.data))
    others = [other for other in recent if other.can_id != frame.can_id]
    if threat == "masquerade" and others:
        return frame._replace(data=random.choice(others).data)
    return frame._replace(data=random.randbytes(random.choice((8, 8, 8, random.randrange(8)))))


def spoil_packet(
    random: Random, threat: Threat, packet: Packet, recent: Sequence[Packet]
) -> Packet:
    if threat == "corruption":
        return packet._replace(payload=_flip_bits(random, packet.payload))
    if threat == "masquerade":
        # A well-formed message, newer than the real one, from somebody without the key.
        forged = packet.payload.replace(b'"sequence":', b'"sequence":9', 1)
        return packet._replace(payload=forged)
    return packet._replace(payload=random.randbytes(random.randrange(400)))


def _flip_bits(random: Random, data: bytes) -> bytes:
    flipped = bytearray(data)
    for bit in random.sample(range(8 * len(data)), min(random.randint(1, 3), len(data))):
        flipped[bit // 8] ^= 1 << bit % 8
    return bytes(flipped)


class Interference:
    """The link faults in force, applied to everything that one node receives."""

    def __init__(self, node: str, bus: str | None, seed: int) -> None:
        self.faults: Sequence[LinkFault] = ()
        self._node = node
        self._bus = bus
        self._frames = Channel(Random(f"{seed}/{node}/can"), spoil_frame)
        self._packets = Channel(Random(f"{seed}/{node}/radio"), spoil_packet)

    @property
    def busy(self) -> bool:
        return bool(self.faults) or self._frames.busy or self._packets.busy

    def frames(self, now_s: float, frames: Sequence[Frame]) -> list[Frame]:
        return self._frames.carry(
            now_s,
            frames,
            lambda frame: [f for f in self.faults if f.touches_frame(frame, self._bus, self._node)],
        )

    def packets(self, now_s: float, packets: Sequence[Packet]) -> list[Packet]:
        return self._packets.carry(
            now_s, packets, lambda packet: [f for f in self.faults if f.touches_packet(packet)]
        )
