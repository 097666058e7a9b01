"""One request and its answer, in pymodbus's framing, on one of the bench's own streams.

pymodbus's clients cannot tell a silent module from a noisy line, nor open a port as the bench does.
"""

import logging
import time
from collections.abc import Sequence

from pymodbus.constants import ExcCodes
from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU, bit_message, register_message

from hil.links.modbus.image import Area, Span
from hil.links.ports.port import Port
from hil.links.ports.streams import Stream

READ_S = 0.005
"""How long each read of its stream should wait."""

_SHORTEST_GAP_S = 0.00175
_READS: dict[Area, type[ModbusPDU]] = {
    "coil": bit_message.ReadCoilsRequest,
    "input": bit_message.ReadDiscreteInputsRequest,
    "register": register_message.ReadHoldingRegistersRequest,
    "input_register": register_message.ReadInputRegistersRequest,
}
_PASSING = (ExcCodes.ACKNOWLEDGE, ExcCodes.DEVICE_BUSY, ExcCodes.GATEWAY_NO_RESPONSE)

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
logging.getLogger("pymodbus.logging").setLevel(logging.CRITICAL)


class ModbusError(Exception):
    """The message follows the name of the module."""


class NoAnswerError(ModbusError):
    pass


class GarbledError(ModbusError):
    pass


class RefusedError(ModbusError):
    pass


class ModbusClient:
    """Errors of the stream itself pass through."""

    def __init__(self, stream: Stream, port: Port, answer_s: float) -> None:
        self._stream, self._answer_s, self._character_s = stream, answer_s, port.character_s
        is_tcp = port.kind in ("tcp", "udp")
        self._framer = (FramerSocket if is_tcp else FramerRTU)(DecodePDU(is_server=False))
        self._gap_s = 0.0 if is_tcp else max(3.5 * port.character_s, _SHORTEST_GAP_S)
        self._transaction = 0
        self._in_step = True

    def read(self, span: Span) -> list[int]:
        answer = self._ask(_READS[span.area](address=span.address, count=span.size), span, "read")
        values = answer.registers if span.cell_bits > 1 else answer.bits
        if len(values) != (span.size if span.cell_bits > 1 else (span.size + 7) // 8 * 8):
            raise RefusedError(f"answers a read of {span} with {len(values)} values")
        return [int(value) for value in values[: span.size]]

    def write(self, span: Span, values: Sequence[int]) -> None:
        """A single cell goes by function 5 or 6, which even the simplest modules have."""
        request: ModbusPDU
        if span.area == "coil" and span.size == 1:
            request = bit_message.WriteSingleCoilRequest(bits=[bool(values[0])])
        elif span.area == "coil":
            request = bit_message.WriteMultipleCoilsRequest(bits=[bool(v) for v in values])
        elif span.size == 1:
            request = register_message.WriteSingleRegisterRequest(registers=[*values])
        else:
            request = register_message.WriteMultipleRegistersRequest(registers=[*values])
        request.address = span.address
        self._ask(request, span, "write")

    def _ask(self, request: ModbusPDU, span: Span, verb: str) -> ModbusPDU:
        # In RTU nothing ties an answer to its request, so a late one must be out of the way.
        deadline_s = time.perf_counter() + self._answer_s
        while not self._in_step and self._stream.read() and time.perf_counter() < deadline_s:
            pass
        self._in_step = False
        self._transaction = self._framer.next_transaction_id(self._transaction)
        request.dev_id, request.transaction_id = span.unit_id, self._transaction
        time.sleep(self._gap_s)
        self._stream.write(sent := self._framer.buildFrame(request))
        on_the_line_s = (len(sent) + 8 + span.bits / 8) * self._character_s
        answer = self._await(request, on_the_line_s + self._answer_s, f"a {verb} of {span}")
        self._in_step = True
        if answer.isError():
            code = answer.exception_code
            name = ExcCodes(code).name if code in [*ExcCodes] else "unknown"
            kind = NoAnswerError if code in _PASSING else RefusedError
            words = name.lower().replace("_", " ")
            raise kind(f"refuses a {verb} of {span}, with exception {code} ({words})")
        return answer

    def _await(self, request: ModbusPDU, limit_s: float, what: str) -> ModbusPDU:
        deadline_s, waiting, noisy = time.perf_counter() + limit_s, b"", False
        while True:
            # Looked at before the read, so that a stall of this host does not hide an answer.
            is_late = time.perf_counter() > deadline_s
            if data := self._stream.read():
                waiting, noisy = waiting + data, True
                try:
                    used, answer = self._framer.handleFrame(
                        waiting, request.dev_id, request.transaction_id
                    )
                except ModbusException:
                    used, answer = len(waiting), None
                waiting = waiting[used:]
                if answer and answer.function_code & 0x7F == request.function_code:
                    return answer
            if is_late and noisy:
                raise GarbledError(f"answers {what} with damaged bytes")
            if is_late:
                raise NoAnswerError(f"does not answer {what}")
