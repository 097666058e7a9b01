"""The step protocol: the bench is this program's clock, its CAN bus and its radio.

For real hardware, replace this file with a loop on a timer, a CAN driver and an MQTT client.
Standard output belongs to the protocol, so print anything else to standard error.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import quote, unquote

_unsent: list[str] = []


class Frame(NamedTuple):
    can_id: int
    data: bytes


class Packet(NamedTuple):
    network: str
    peer: str
    payload: bytes


@dataclass
class Step:
    now_s: float = 0.0
    frames: list[Frame] = field(default_factory=list)
    packets: list[Packet] = field(default_factory=list)


def steps() -> Iterator[Step]:
    """Yields what has arrived, once a cycle. The step ends when the next is asked for."""
    step = Step()
    for line in sys.stdin:
        kind, *words = line.split()
        if kind == "C":
            can_id, data = words[0].split("#", 1)
            if len(can_id) == 3 and not data.startswith("#"):  # Neither extended nor CAN FD.
                step.frames.append(Frame(int(can_id, 16), bytes.fromhex(data)))
        elif kind == "R":
            step.packets.append(Packet(words[0], unquote(words[1]), bytes.fromhex(words[2])))
        elif kind == "T":
            step.now_s = int(words[0]) / 1e6
            yield step
            sys.stdout.write("".join(_unsent) + "D\n")
            sys.stdout.flush()
            _unsent.clear()
            step = Step()


def send_frame(frame: Frame) -> None:
    _unsent.append(f"C {frame.can_id:03X}#{frame.data.hex()}\n")


def send_packet(packet: Packet) -> None:
    _unsent.append(f"R {packet.network} {quote(packet.peer, safe='')} {packet.payload.hex()}\n")


class Every:
    """Says when a periodic job is due."""

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._next_s = 0.0

    def due(self, now_s: float) -> bool:
        if now_s < self._next_s:
            return False
        # A little early, so that rounding does not put the job off by a whole cycle.
        self._next_s = now_s + self._period_s - 0.004
        return True
