"""The radio safety layer: only authentic, addressed, ordered and fresh messages get through."""

from __future__ import annotations

import hmac
import json
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from step import Packet, send_packet

Body = dict[str, Any]

HEAD_BYTES = len(b'{"mac":"","message":') + 32
MOST_BYTES = 65536
FRESH_MS = 1000
SILENT_AFTER_S = 1.6


@dataclass
class Peer:
    network: str
    fresh_s: float
    """When it last sent a fresh message."""
    sent_s: float = -math.inf
    sequence: int = 0
    newest: tuple[int, int] = (-1, -1)
    """The boot and the sequence number of its newest message."""
    newest_ms: int = 0
    newest_heard_s: float = 0.0


class Radio:
    def __init__(self, networks: tuple[str, ...]) -> None:
        """The preferred network comes first."""
        self._networks = networks
        self._name, self._run = os.environ["VOBC_NODE"], os.environ["VOBC_RUN_ID"]
        self._key = bytes.fromhex(os.environ["VOBC_MAC_KEY"])
        self._boot = int(os.environ["VOBC_BOOT"])
        self._peers: dict[str, Peer] = {}

    def send(self, now_s: float, to: str, body: Body) -> None:
        peer = self._peer(to, now_s)
        peer.sequence, peer.sent_s = peer.sequence + 1, now_s
        message = {
            "run": self._run,
            "source": self._name,
            "destination": to,
            "boot": self._boot,
            "sequence": peer.sequence,
            "sent_ms": round(now_s * 1000),
            "body": body,
        }
        if peer.newest[0] >= 0:
            held_ms = round((now_s - peer.newest_heard_s) * 1000)
            message["echo"] = [peer.newest[0], peer.newest_ms, held_ms]
        payload = self._sealed(json.dumps(message, separators=(",", ":")).encode())
        silent = now_s - peer.fresh_s > SILENT_AFTER_S
        for network in self._networks if silent else (peer.network,):
            send_packet(Packet(network, to, payload))

    def receive(self, now_s: float, packets: list[Packet]) -> Iterator[tuple[str, Body]]:
        """The source and the body of each message that passes every check."""
        for packet in packets:
            message = self._opened(packet)
            if message is None:
                continue
            source, order = message["source"], (message["boot"], message["sequence"])
            peer = self._peer(source, now_s)
            if order <= peer.newest:
                continue
            peer.newest, peer.network = order, packet.network
            peer.newest_ms, peer.newest_heard_s = message["sent_ms"], now_s
            if not self._is_fresh(now_s, message.get("echo")):
                self._greet(now_s, source, unless_sent_within_s=0.1)
                continue
            peer.fresh_s = now_s
            if message["body"]["type"] != "hello":
                yield source, message["body"]
                self._greet(now_s, source, unless_sent_within_s=1.0)

    def _sealed(self, message: bytes) -> bytes:
        mac = hmac.digest(self._key, message, "sha256")[:16].hex().encode()
        return b'{"mac":"%s","message":%s}' % (mac, message)

    def _opened(self, packet: Packet) -> Body | None:
        if packet.network not in self._networks or len(packet.payload) > MOST_BYTES:
            return None
        text = packet.payload[HEAD_BYTES:-1]
        if not hmac.compare_digest(packet.payload, self._sealed(text)):
            return None
        try:
            message: Body = json.loads(text)
            addressed = message["run"] == self._run and message["destination"] == self._name
        except (ValueError, KeyError, TypeError):
            return None
        return message if addressed else None

    def _is_fresh(self, now_s: float, echo: list[int] | None) -> bool:
        """The round trip is timed on this clock alone, by the stamp that the peer echoes."""
        if echo is None:
            return False
        boot, sent_ms, held_ms = echo
        return boot == self._boot and now_s * 1000 - sent_ms - 0.98 * held_ms <= FRESH_MS

    def _greet(self, now_s: float, to: str, unless_sent_within_s: float) -> None:
        """Gives the peer a stamp to echo."""
        if now_s - self._peers[to].sent_s >= unless_sent_within_s:
            self.send(now_s, to, {"type": "hello"})

    def _peer(self, name: str, now_s: float) -> Peer:
        if name not in self._peers:
            self._peers[name] = Peer(self._networks[0], fresh_s=now_s)
        return self._peers[name]


def speaks_for(node: str, train: str) -> bool:
    return node in (f"{train}.vobc", "manager")
