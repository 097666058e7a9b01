"""A serial port, or any URL that pyserial opens, with none of its waits left unbounded."""

import contextlib
import socket
import time
from typing import Any, NamedTuple

import serial
from serial.tools import list_ports

_WRITE_S = 0.1
_READ_BYTES = 4096


class PortSettings(NamedTuple):
    name: str
    serial_number: str | None
    baud: int
    dtr: bool
    rts: bool
    settle_s: float
    rtscts: bool = False
    parity: str = serial.PARITY_NONE
    stop_bits: int = 1


class SerialPort:
    """Exclusive, and with DTR and RTS at their levels from the start."""

    def __init__(self, settings: PortSettings, read_s: float) -> None:
        number = settings.serial_number
        name = _port_with_serial_number(number) if number else settings.name
        port: Any = serial.serial_for_url(
            name,
            settings.baud,
            parity=settings.parity,
            stopbits=settings.stop_bits,
            rtscts=settings.rtscts,
            timeout=read_s,
            # That client refuses to open with one.
            write_timeout=None if name.lower().startswith("rfc2217://") else _WRITE_S,
            do_not_open=True,
        )
        port.dtr, port.rts, port.exclusive = settings.dtr, settings.rts, True
        port.open()
        self._socket: socket.socket | None = None
        if name.lower().startswith("socket://"):
            self._socket = port._socket
            port._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        time.sleep(settings.settle_s)
        port.reset_input_buffer()
        self._port = port

    def read(self) -> bytes:
        """Waits a moment for a byte, and returns all that has come."""
        data: bytes = self._port.read(1)
        if data and self._socket:
            # For a socket, `in_waiting` is never more than 1.
            with contextlib.suppress(BlockingIOError):
                data += self._socket.recv(_READ_BYTES)
        elif data:
            data += self._port.read(min(self._port.in_waiting, _READ_BYTES))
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

    def close(self) -> None:
        self._port.close()


def serial_number_of(port: str) -> str | None:
    """Unless it is shared, as by the ports of a dual adapter or by cheap clones."""
    numbers = {each.device: each.serial_number for each in list_ports.comports()}
    number: str | None = numbers.get(port)
    return number if [*numbers.values()].count(number) == 1 else None


def _port_with_serial_number(number: str) -> str:
    for port in sorted(list_ports.comports()):
        if (port.serial_number or "").casefold() == number.casefold():
            return str(port.device)
    raise FileNotFoundError(2, f"no serial port has the serial number {number}")
