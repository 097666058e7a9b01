"""Polls a module: it writes every output, reads every input, and ends on the safe side."""

import math
import threading
import time
from collections.abc import Callable

from hil.links.adapters.drivers import Driver
from hil.links.adapters.python_can import POLL_S, Input
from hil.links.modbus.client import READ_S, GarbledError, ModbusClient, ModbusError, RefusedError
from hil.links.modbus.image import Cell, Image, pack, unpack
from hil.links.ports.port import Port
from hil.links.ports.port_connection import PortConnection
from hil.links.ports.streams import Stream
from vobc.interface.node import Frame
from vobc.interface.timing import WATCHDOG_SLACK_S

_SAFE_TRIES = 3


class ModbusConnection(PortConnection):
    def __init__(self, port: Port, image: Image, may_come_later: bool = False) -> None:
        self._image = image
        super().__init__(port, may_come_later)

    def _open(self) -> Driver:
        return _Poller(self._open_stream(READ_S), self.port, self._image, self._set_unsafe)

    def _set_unsafe(self, why: str | None) -> None:
        self.left_unsafe = why


class _Poller:
    def __init__(
        self, stream: Stream, port: Port, image: Image, set_unsafe: Callable[[str | None], None]
    ) -> None:
        self._stream, self._image, self._set_unsafe = stream, image, set_unsafe
        self._client = ModbusClient(stream, port, image.answer_s)
        self._writes, self._reads = image.writes, image.reads
        self._given: dict[int, tuple[float, bytes]] = {}
        self._due_s = 0.0
        self._has_written = False
        # A poll that outlasts the run must not undo the safe side.
        self._on_the_line = threading.Lock()

    def send(self, frame: Frame) -> None:
        self._given[frame.can_id] = (time.perf_counter(), frame.data)

    def receive(self) -> Input:
        if (wait_s := self._due_s - time.perf_counter()) > 0:
            time.sleep(min(wait_s, POLL_S))
            if wait_s > POLL_S:
                return Input([])
        self._due_s = time.perf_counter() + self._image.poll_s
        try:
            with self._on_the_line:
                return Input(self._poll())
        except GarbledError:
            return Input([], damaged=1)
        except RefusedError as error:
            return Input([], complaint=str(error))
        except ModbusError:
            return Input([])

    def close(self) -> None:
        with self._on_the_line:
            if self._has_written:
                self._set_unsafe(self._go_safe())
            self._stream.close()

    def _poll(self) -> list[Frame]:
        # The bench gives them each poll. If it has hung, or cut the device off, they must drop.
        outputs = self._outputs(time.perf_counter() - self._image.poll_s - WATCHDOG_SLACK_S)
        failures = []
        for span in self._writes:
            self._has_written = True
            try:
                self._client.write(span, [outputs[cell] for cell in span.cells])
            except ModbusError as error:
                failures.append(error)  # The other modules' outputs must not be left as they were.
        if failures:
            raise failures[0]
        inputs: dict[Cell, int] = {}
        for span in self._reads:
            inputs |= zip(span.cells, self._client.read(span), strict=True)
        return [Frame(can_id, pack(wires, inputs)) for can_id, wires in self._image.inputs.items()]

    def _outputs(self, oldest_s: float) -> dict[Cell, int]:
        values: dict[Cell, int] = {}
        for can_id, layout in self._image.outputs.items():
            given_s, data = self._given.get(can_id, (-math.inf, b""))
            values |= unpack(layout, data if given_s > oldest_s else self._image.safe[can_id])
        return values

    def _go_safe(self) -> str | None:
        """Returns why some output may not be safe. One that fails does not hold up the others."""
        outputs, problem = self._outputs(math.inf), None
        for span in self._writes:
            for tries_left in reversed(range(_SAFE_TRIES)):
                try:
                    self._client.write(span, [outputs[cell] for cell in span.cells])
                    break
                except (ModbusError, OSError) as error:
                    if not tries_left:
                        problem = f"it {error}" if isinstance(error, ModbusError) else "it is lost"
        return problem
