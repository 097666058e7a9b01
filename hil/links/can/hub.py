"""Serves the virtual buses on loopback in socketcand's protocol, so other processes can join."""

import asyncio
import time
from collections.abc import Mapping, Sequence
from typing import cast

from hil.links.can import socketcand
from hil.links.can.virtual_bus import VirtualBus
from vobc.interface.node import Frame

LOOPBACK = "127.0.0.1"

_QUIET_AFTER_OK_S = 0.05
"""python-can's client fails if a frame arrives in the same read as the last `< ok >`."""
_MAX_BACKLOG_BYTES = 65536


class Hub:
    def __init__(self, channels: Mapping[str, VirtualBus]) -> None:
        self.port = 0
        self.channels = channels
        self.clients: set[asyncio.Transport] = set()
        self._servers: list[asyncio.Server] = []

    async def open(self) -> None:
        self.port = await self.listen(LOOPBACK, 0)

    async def listen(self, host: str, port: int) -> int:
        """Serve at this address too. Returns the port."""
        server = await asyncio.get_running_loop().create_server(lambda: _Client(self), host, port)
        self._servers.append(server)
        return int(server.sockets[0].getsockname()[1])

    def close(self) -> None:
        for server in self._servers:
            server.close()
        for client in list(self.clients):
            client.abort()


class _Client(asyncio.Protocol):
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._elements = socketcand.Elements()
        self._bus: VirtualBus | None = None
        self._raw = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._hub.clients.add(self._transport)
        self._transport.write(b"< hi >")

    def connection_lost(self, exc: Exception | None) -> None:
        self._hub.clients.discard(self._transport)
        if self._bus:
            self._bus.leave(self._forward)

    def data_received(self, data: bytes) -> None:
        frames = []
        for words in self._elements.feed(data):
            try:
                frames.append(socketcand.from_client(words))
            except ValueError:
                self._transport.write(self._obey(words))
        if frames and self._bus:
            self._bus.send(frames, self._forward)

    def _obey(self, words: list[bytes]) -> bytes:
        match words:
            case [b"open", channel] if self._bus is None:
                self._bus = self._hub.channels.get(channel.decode(errors="replace"))
                return b"< ok >" if self._bus else b"< error could not open bus >"
            case [b"rawmode"] if self._bus and not self._raw:
                self._raw = True
                asyncio.get_running_loop().call_later(_QUIET_AFTER_OK_S, self._join, self._bus)
                return b"< ok >"
            case [b"echo"]:
                return b"< echo >"
        return b"< error unknown command >"

    def _join(self, bus: VirtualBus) -> None:
        if not self._transport.is_closing():
            bus.join(self._forward)

    def _forward(self, frames: Sequence[Frame]) -> None:
        # A client that does not read loses frames, as on a real bus, and holds nobody up.
        transport = self._transport
        if transport.get_write_buffer_size() < _MAX_BACKLOG_BYTES and not transport.is_closing():
            now_s = time.time()
            transport.write(b"".join([socketcand.to_client(frame, now_s) for frame in frames]))
