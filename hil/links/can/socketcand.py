"""The part of the socketcand text protocol that carries raw frames."""

from vobc.interface.node import Frame

MAX_ELEMENT_BYTES = 400


class Elements:
    """Cuts a byte stream into the words of each `< ... >`."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[list[bytes]]:
        *whole, rest = (self._rest + data).split(b">")
        self._rest = rest[-MAX_ELEMENT_BYTES:]
        return [element.rpartition(b"<")[2].split() for element in whole]


def _can_id(frame: Frame) -> bytes:
    return b"%08X" % frame.can_id if frame.extended else b"%03X" % frame.can_id


def _frame(can_id: bytes, data: bytes) -> Frame:
    number, extended = int(can_id, 16), len(can_id) > 3
    if not 0 <= number < (1 << 29 if extended else 1 << 11) or len(data) > 64:
        raise ValueError("not a CAN frame")
    return Frame(number, data, extended, fd=len(data) > 8)


def to_server(frame: Frame) -> bytes:
    return b"< send %s %X %s >" % (_can_id(frame), len(frame.data), frame.data.hex(" ").encode())


def from_client(words: list[bytes]) -> Frame:
    """Raises ValueError unless the words are a whole `send`."""
    verb, can_id, length, *data = words
    if verb != b"send" or int(length, 16) != len(data):
        raise ValueError("not a send")
    return _frame(can_id, bytes(int(byte, 16) for byte in data))


def to_client(frame: Frame, time_s: float) -> bytes:
    return b"< frame %s %.6f %s >" % (_can_id(frame), time_s, frame.data.hex().upper().encode())


def from_server(words: list[bytes]) -> Frame:
    """Raises ValueError unless the words are a whole `frame`."""
    verb, can_id, _, *data = words
    if verb != b"frame":
        raise ValueError("not a frame")
    return _frame(can_id, bytes.fromhex(b"".join(data).decode()))
