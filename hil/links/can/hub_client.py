"""A node's connection to the hub, read once a cycle."""

import contextlib
import select
import socket
from collections.abc import Sequence

from hil.errors import BenchError
from hil.links.can import socketcand
from vobc.interface.node import Frame

_HANDSHAKE_S = 10.0


class HubClient:
    """Raises BenchError once the hub has gone."""

    def __init__(self, host: str, port: int, channel: str) -> None:
        self._elements = socketcand.Elements()
        try:
            self._socket = socket.create_connection((host, port), _HANDSHAKE_S)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._expect(b"< hi >")
            for request in (f"< open {channel} >", "< rawmode >"):
                self._socket.sendall(request.encode())
                self._expect(b"< ok >")
        except OSError as error:
            raise BenchError(f"The CAN hub at {host}:{port} cannot be reached: {error}") from None
        self._socket.setblocking(False)

    def receive(self, wait_s: float = 0.0) -> list[Frame]:
        """All that has arrived."""
        try:
            if wait_s:
                select.select([self._socket], [], [], wait_s)
            data = self._socket.recv(1 << 20)
        except BlockingIOError:
            return []
        except OSError:
            data = b""
        if not data:
            raise BenchError("The CAN hub has closed the connection.")
        frames = []
        for words in self._elements.feed(data):
            with contextlib.suppress(ValueError):
                frames.append(socketcand.from_server(words))
        return frames

    def send(self, frames: Sequence[Frame]) -> None:
        """Frames that the hub has no room for are lost; its end is noticed by `receive`."""
        with contextlib.suppress(OSError):
            self._socket.send(b"".join(map(socketcand.to_server, frames)))

    def close(self) -> None:
        self._socket.close()

    def _expect(self, answer: bytes) -> None:
        heard = self._socket.recv(len(answer))
        if heard != answer:
            raise OSError(f"it answered {heard!r}")
