"""SDO transfers with no I/O. The library's own client blocks, and waits on the wall clock."""

import struct
from collections.abc import Generator
from dataclasses import dataclass

from canopen import SdoAbortedError
from canopen.objectdictionary import ODVariable
from canopen.sdo import constants as sdo

from hil.devices.canopen.dictionary import place_of

Exchange = Generator[bytes, bytes, None]
"""Yields each request, and is sent its answer."""

_SEGMENT_BYTES = 7


class SdoError(Exception):
    """The message follows the device's name."""


@dataclass(frozen=True)
class Transfer:
    index: int
    sub: int
    title: str
    data: bytes
    is_write: bool
    """Otherwise the object is read, and must hold the data."""

    @classmethod
    def of(cls, variable: ODVariable, value: float | str | bytes, is_write: bool) -> "Transfer":
        title = f"{place_of(variable)} ({variable.qualname})"
        data = bytes(variable.encode_raw(value))
        return cls(variable.index, variable.subindex, title, data, is_write)

    def __str__(self) -> str:
        if self.is_write:
            return f"the write of {_shown(self.data)} to {self.title}"
        return f"the read of {self.title}"

    def is_answered_by(self, request: bytes, answer: bytes) -> bool:
        """A request that was sent again may be answered twice."""
        if len(answer) != 8:
            return False
        if request[0] & 0xE0 == sdo.REQUEST_SEGMENT_DOWNLOAD and answer[0] != sdo.RESPONSE_ABORTED:
            return answer[0] == sdo.RESPONSE_SEGMENT_DOWNLOAD | request[0] & sdo.TOGGLE_BIT
        return sdo.SDO_STRUCT.unpack_from(answer)[1:] == (self.index, self.sub)

    def exchange(self) -> Exchange:
        size = len(self.data)
        if not self.is_write:
            answer = yield read_request(self.index, self.sub)
            self._check(answer, sdo.RESPONSE_UPLOAD)
            if answer[0] & sdo.EXPEDITED and (held := answer[4 : 4 + size]) != self.data:
                raise SdoError(
                    f"holds {_shown(held)} in {self.title}, where its EDS says {_shown(self.data)}"
                )
            return
        command, rest = sdo.REQUEST_DOWNLOAD | sdo.SIZE_SPECIFIED, struct.pack("<L", size)
        if is_short := 0 < size <= 4:
            command, rest = command | sdo.EXPEDITED | 4 - size << 2, self.data.ljust(4, b"\0")
        answer = yield sdo.SDO_STRUCT.pack(command, self.index, self.sub) + rest
        self._check(answer, sdo.RESPONSE_DOWNLOAD)
        for number, at in enumerate(() if is_short else range(0, size or 1, _SEGMENT_BYTES)):
            part = self.data[at : at + _SEGMENT_BYTES]
            command = number % 2 * sdo.TOGGLE_BIT | _SEGMENT_BYTES - len(part) << 1
            command |= sdo.NO_MORE_DATA * (at + _SEGMENT_BYTES >= size)
            answer = yield bytes([command]) + part.ljust(_SEGMENT_BYTES, b"\0")
            self._check(answer, sdo.RESPONSE_SEGMENT_DOWNLOAD)

    def _check(self, answer: bytes, expected: int) -> None:
        if answer[0] == sdo.RESPONSE_ABORTED:
            code = int.from_bytes(answer[4:], "little")
            name = SdoAbortedError.CODES.get(code, "a code of its maker's")
            raise SdoError(f"aborts {self} with SDO code {code:08X}: {name}")
        if answer[0] & 0xE0 != expected:
            raise SdoError(f"answers {self} with the wrong SDO command, {answer[0]:02X}")


def read_request(index: int, sub: int) -> bytes:
    return sdo.SDO_STRUCT.pack(sdo.REQUEST_UPLOAD, index, sub) + bytes(4)


def _shown(data: bytes) -> str:
    return f"{int.from_bytes(data, 'little'):#x}" if len(data) <= 8 else f"{len(data)} bytes"
