"""The open ends of a device's own link. Each read waits a moment, and no write blocks."""

import contextlib
import errno
import os
import select
import socket
import sys
from typing import Protocol

from hil.links.adapters.serial_port import SerialPort
from hil.links.ports.port import Port, address_of

_READ_BYTES = 65536
_CONNECT_S = 3.0
_WRITE_S = 0.1


class Stream(Protocol):
    address: str
    """What a program opens to be at the other end."""

    def read(self) -> bytes:
        """All that has come, or one datagram."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


def open_stream(port: Port, read_s: float) -> Stream:
    if port.kind == "serial":
        return _Serial(port, read_s)
    if port.kind == "pty":
        return _PseudoTerminal(read_s)
    return _Udp(port, read_s) if port.kind == "udp" else _Tcp(port, read_s)


class _Serial(SerialPort):
    def __init__(self, port: Port, read_s: float) -> None:
        super().__init__(port.settings, read_s)
        self.address = str(port)


class _PseudoTerminal:
    def __init__(self, read_s: float) -> None:
        self._read_s = read_s
        self._near = self._far = -1
        self.address = ""
        if sys.platform != "win32":
            import tty

            # The far end stays open here too, so that a program may come and go.
            self._near, self._far = os.openpty()
            tty.setraw(self._far)
            os.set_blocking(self._near, False)
            self.address = os.ttyname(self._far)

    def read(self) -> bytes:
        ready = select.select([self._near], [], [], self._read_s)[0]
        return os.read(self._near, _READ_BYTES) if ready else b""

    def write(self, data: bytes) -> None:
        if os.write(self._near, data) < len(data):
            raise BlockingIOError(errno.EAGAIN, "nothing reads the other end")

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)


class _Tcp:
    """Listening, it takes the newest client, and loses what is written while there is none."""

    def __init__(self, port: Port, read_s: float) -> None:
        self._read_s = read_s
        self._server: socket.socket | None = None
        self._peer: socket.socket | None = None
        self.address = str(port)
        if port.listen:
            address = address_of(port.listen)
            self._server = socket.create_server(address, family=_family(address))
            self.address = _url("tcp", self._server)
        else:
            self._adopt(socket.create_connection(address_of(str(port.channel)), _CONNECT_S))

    def read(self) -> bytes:
        ends = [end for end in (self._peer, self._server) if end]
        ready = select.select(ends, [], [], self._read_s)[0]
        if self._peer and self._peer in ready:
            with contextlib.suppress(ConnectionError):
                if data := self._peer.recv(_READ_BYTES):
                    return data
            if not self._server:
                raise ConnectionResetError(errno.ECONNRESET, "the device closed the connection")
            self._adopt(None)
        elif self._server and ready:
            self._adopt(self._server.accept()[0])
        return b""

    def write(self, data: bytes) -> None:
        try:
            if peer := self._peer:
                peer.sendall(data)
        except TimeoutError:
            raise BlockingIOError(errno.EAGAIN, "the device does not read") from None

    def close(self) -> None:
        self._adopt(None)
        if self._server:
            self._server.close()

    def _adopt(self, peer: socket.socket | None) -> None:
        if peer:
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            peer.settimeout(_WRITE_S)
        old, self._peer = self._peer, peer
        if old:
            old.close()


class _Udp:
    """With no `channel`, it answers whoever spoke last. With one, it hears only that host."""

    def __init__(self, port: Port, read_s: float) -> None:
        self._read_s = read_s
        self._fixed = bool(port.channel)
        address = address_of(port.channel or str(port.listen))
        family, *_, place = socket.getaddrinfo(*address, _family(address), socket.SOCK_DGRAM)[0]
        self._peer = place if self._fixed else None
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        try:
            if port.listen:
                self._socket.bind(address_of(port.listen))
            else:
                self._socket.connect(place)
        except OSError:
            self._socket.close()
            raise
        self._connected = not port.listen
        self.address = port.channel or _url("udp", self._socket)

    def read(self) -> bytes:
        # A port that nobody has open yet is no loss: UDP has no connection to lose.
        with contextlib.suppress(ConnectionError):
            if select.select([self._socket], [], [], self._read_s)[0]:
                data, sender = self._socket.recvfrom(_READ_BYTES)
                if not self._fixed:
                    self._peer = sender
                return data if self._peer and sender[0] == self._peer[0] else b""
        return b""

    def write(self, data: bytes) -> None:
        with contextlib.suppress(ConnectionError):
            if self._connected:
                self._socket.send(data)
            elif self._peer:
                self._socket.sendto(data, self._peer)

    def close(self) -> None:
        self._socket.close()


def _family(address: tuple[str, int]) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in address[0] else socket.AF_INET


def _url(scheme: str, bound: socket.socket) -> str:
    host, port, *_ = bound.getsockname()
    return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"
