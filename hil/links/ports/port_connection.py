"""A supervised link of one device's own. Its frames carry bytes, and are on no CAN bus."""

import time
from collections import deque
from typing import NamedTuple

from hil.links.adapters import cures
from hil.links.adapters.connection import Connection
from hil.links.adapters.drivers import Driver
from hil.links.adapters.python_can import POLL_S, Input
from hil.links.adapters.serial_port import serial_number_of
from hil.links.mqtt.broker_address import BrokerAddress
from hil.links.ports.own_topics import OwnTopics
from hil.links.ports.port import Port
from hil.links.ports.streams import Stream, open_stream
from vobc.interface.node import Frame

_TRACE_LIMIT = 10_000


class Passage(NamedTuple):
    host_s: float
    outward: bool
    data: bytes


class PortConnection(Connection):
    _slowest_retry_s = 0.4

    def __init__(self, port: Port, may_come_later: bool = False) -> None:
        self.port = self._again = port
        self.broker: BrokerAddress | None = None
        """For mqtt: the run's, once it is known."""
        self.address = str(port)
        """What a program opens to be at the other end."""
        self.trace: deque[Passage] = deque(maxlen=_TRACE_LIMIT)
        """For the owner to take: the bytes that have passed."""
        self.left_unsafe: str | None = None
        """Why outputs that the bench has set may not be on their safe side, once it is closed."""
        super().__init__(may_come_later or port.kind == "mqtt")
        if port.kind == "serial" and (number := port.serial_number or serial_number_of(str(port))):
            self._again = port.model_copy(update={"serial_number": number})

    def __str__(self) -> str:
        return str(self.port)

    @property
    def jam_cure(self) -> str:
        return "Raise `baud`, or cycle_ms." if self.port.character_s else "Check that it is read."

    def _open(self) -> Driver:
        return _ByteDriver(self._open_stream(POLL_S))

    def _open_stream(self, read_s: float) -> Stream:
        stream: Stream
        if self.port.kind != "mqtt":
            stream = open_stream(self._again, read_s)
        elif self.broker:
            stream = OwnTopics(self.broker, self.port.topics, read_s)
        else:
            raise ConnectionError("the run has no broker yet")
        self.address = stream.address
        return _Traced(stream, self.trace)

    def _explain(self, error: Exception) -> str:
        cause = cures.cause_of(error)
        if self.port.kind == "mqtt":
            return f"{cause}. Check `topics`, and that the broker lets this user read them."
        return f"{cause}. {cures.for_a_port(str(self.port), error)}"


class _Traced:
    def __init__(self, stream: Stream, trace: deque[Passage]) -> None:
        self._stream, self._trace, self.address = stream, trace, stream.address

    def read(self) -> bytes:
        if data := self._stream.read():
            self._trace.append(Passage(time.perf_counter(), False, data))
        return data

    def write(self, data: bytes) -> None:
        passage = Passage(time.perf_counter(), True, data)
        self._stream.write(data)
        self._trace.append(passage)

    def close(self) -> None:
        self._stream.close()


class _ByteDriver:
    def __init__(self, stream: Stream) -> None:
        self._stream = stream

    def receive(self) -> Input:
        data = self._stream.read()
        return Input([Frame(0, data)] if data else [])

    def send(self, frame: Frame) -> None:
        self._stream.write(frame.data)

    def close(self) -> None:
        self._stream.close()
