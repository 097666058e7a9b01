"""A serial port for python-can's two serial drivers, which hands them only whole frames.

Left to themselves they raise on noise, lose the frames behind it, and pass on cut lines.
"""

import re
from collections.abc import Callable

from hil.links.adapters.link import Link
from hil.links.adapters.serial_port import SerialPort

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


class SerialLine:
    """The part of pyserial's interface that python-can uses."""

    write_timeout: float | None = None

    def __init__(self, link: Link, read_s: float) -> None:
        self._port = SerialPort(link.port, read_s)
        self._is_slcan = link.interface == "slcan"
        self._sift: Sieve = sift_slcan if self._is_slcan else sift_serial
        self._rest = b""
        self._clean = bytearray()

    def fill(self) -> tuple[int, int, int]:
        """Wait a moment for input. Returns the numbers of frames, of damaged ones, and of bells."""
        data = self._port.read()
        frames, damaged, self._rest = self._sift(self._rest + data)
        self._clean = bytearray().join(frames)
        return len(frames), damaged, data.count(b"\a") * self._is_slcan

    @property
    def in_waiting(self) -> int:
        return len(self._clean)

    def read(self, size: int = 1) -> bytes:
        data = bytes(self._clean[:size])
        del self._clean[:size]
        return data

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def flush(self) -> None:
        """Draining would hang for as long as the other end does not read."""

    def close(self) -> None:
        self._port.close()
