"""A serial port for python-can's two serial drivers, which hands them only whole frames.

Left to themselves they raise on noise, lose the frames behind it, and pass on cut lines. They also
open the port shared, and with DTR and RTS raised.
"""

import re
import time
from collections.abc import Callable

import serial
from serial.tools import list_ports

from hil.links.adapters.link import Link

_WRITE_S = 0.1
_LONGEST_BYTES = 160
_FD_LENGTHS = (*range(9), 12, 16, 20, 24, 32, 48, 64)

_HEX = rb"[0-9A-Fa-f]"
_SLCAN_FRAME = re.compile(
    rb"(?:[tdb][0-7]%s{2}|[TxDB][01]%s{7})(%s)(%s*)" % (_HEX, _HEX, _HEX, _HEX)
)
_SLCAN_REPLY = re.compile(rb"[zZ]?|[VvNF][\w .-]{2,40}|[rR]%s+" % _HEX)
_SERIAL_HEAD = 10

Sieve = Callable[[bytes], tuple[list[bytes], int, bytes]]
"""From the bytes so far: the whole frames, a count of the damage, and what may begin a frame."""


def sift_slcan(data: bytes) -> tuple[list[bytes], int, bytes]:
    *lines, rest = re.split(rb"[\r\n\a]", data)
    frames, damaged = [], 0
    for line in lines:
        # `t` and `T` are no digits, so they show where a frame begins after noise or a cut line.
        start = max(line.rfind(b"t"), line.rfind(b"T"), 0)
        if whole := _is_slcan_frame(line[start:]):
            frames.append(line[start:] + b"\r")
        damaged += start > 0 or not (whole or _SLCAN_REPLY.fullmatch(line))
    return frames, damaged, rest[-_LONGEST_BYTES:]


def _is_slcan_frame(line: bytes) -> bool:
    found = _SLCAN_FRAME.fullmatch(line)
    if not found:
        return False
    code = int(found[1], 16)
    # Some adapters append four digits of time.
    return (code <= 8 or line[:1] in b"dbDB") and len(found[2]) - 2 * _FD_LENGTHS[code] in (0, 4)


def sift_serial(data: bytes) -> tuple[list[bytes], int, bytes]:
    frames, damaged, at, in_step = [], 0, 0, True
    while len(data) - at > _SERIAL_HEAD:
        end = at + _SERIAL_HEAD + data[at + 5]
        plausible = data[at] == 0xAA and data[at + 5] <= 8
        if plausible and end >= len(data):
            break
        if plausible and data[end] == 0xBB:
            frames.append(data[at : end + 1])
            at, in_step = end + 1, True
        else:
            damaged += in_step
            at, in_step = at + 1, False
    return frames, damaged, data[at:]


def port_with_serial_number(number: str) -> str:
    for port in sorted(list_ports.comports()):
        if (port.serial_number or "").casefold() == number.casefold():
            return str(port.device)
    raise FileNotFoundError(2, f"no serial port has the serial number {number}")


def serial_number_of(port: str) -> str | None:
    """Unless it is shared, as by the ports of a dual adapter or by cheap clones."""
    numbers = {each.device: each.serial_number for each in list_ports.comports()}
    number: str | None = numbers.get(port)
    return number if [*numbers.values()].count(number) == 1 else None


class SerialLine:
    """The part of pyserial's interface that python-can uses."""

    write_timeout: float | None = None

    def __init__(self, link: Link, read_s: float) -> None:
        self.damaged = 0
        name = port_with_serial_number(link.serial_number) if link.serial_number else link.channel
        port = serial.serial_for_url(
            str(name), link.baud, timeout=read_s, write_timeout=_WRITE_S, do_not_open=True
        )
        port.dtr, port.rts, port.exclusive = link.dtr, link.rts, True
        port.open()
        time.sleep(link.settle_s)
        port.reset_input_buffer()
        self._port = port
        self._sift: Sieve = sift_slcan if link.interface == "slcan" else sift_serial
        self._rest = b""
        self._clean = bytearray()

    def fill(self) -> int:
        """Wait a moment for input. Returns the number of frames that it completes."""
        data = self._port.read(1)
        while data and len(data) < 4096 and (waiting := self._port.in_waiting):
            data += self._port.read(waiting)
        frames, damaged, self._rest = self._sift(self._rest + data)
        self.damaged += damaged
        self._clean = bytearray().join(frames)
        return len(frames)

    @property
    def in_waiting(self) -> int:
        return len(self._clean)

    def read(self, size: int = 1) -> bytes:
        data = bytes(self._clean[:size])
        del self._clean[:size]
        return data

    def write(self, data: bytes) -> None:
        # The system would queue seconds' worth for a slow line, all of it stale on arrival.
        if getattr(self._port, "out_waiting", 0) > max(self._port.baudrate / 10 * _WRITE_S, 256):
            raise serial.SerialTimeoutException("the line is too slow")
        try:
            self._port.write(data)
        except serial.SerialTimeoutException:
            # What waits is stale, and must not burst out when the other end reads again.
            self._port.reset_output_buffer()
            raise

    def flush(self) -> None:
        """Draining would hang for as long as the other end does not read."""

    def close(self) -> None:
        self._port.close()
