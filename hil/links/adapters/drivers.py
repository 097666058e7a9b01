"""One open connection to a bus, of any kind. Its errors are whatever the driver raises."""

import contextlib
import errno
import logging
from typing import Any, Protocol

import can
from can.interfaces.serial.serial_can import SerialBus
from can.interfaces.slcan import slcanBus

from hil.links.adapters.discovery import is_down
from hil.links.adapters.link import Link
from hil.links.adapters.serial_line import SerialLine
from hil.links.can.hub_client import HubClient
from vobc.interface.node import Frame

POLL_S = 0.05
_SEND_S = 0.02
_BUS_OFF_FLAG = 0x40
"""CAN_ERR_BUSOFF of linux/can/error.h."""

# Its drivers warn of missing vendor libraries and unclean shutdowns; we give the cause ourselves.
logging.getLogger("can").setLevel(logging.CRITICAL)


class BusOffError(Exception):
    def __str__(self) -> str:
        return "the controller is bus-off"


class Driver(Protocol):
    def receive(self) -> tuple[list[Frame], int]:
        """Waits up to POLL_S. Returns the frames, and a count of damaged input."""

    def send(self, frame: Frame) -> None: ...

    def close(self) -> None: ...


def open_driver(link: Link) -> Driver:
    if link.interface == "socketcand":
        return _Socketcand(link)
    if link.is_serial:
        return _Serial(link)
    _check_is_up(link)
    settings: dict[str, Any] = {"bitrate": link.bitrate}
    if link.interface == "socketcan":
        settings = {"fd": True}
    elif link.data_bitrate:
        settings |= {"fd": True, "data_bitrate": link.data_bitrate}
    channel = link.channel
    if isinstance(channel, str) and channel.isdecimal() and link.interface != "virtual":
        channel = int(channel)
    bus = can.Bus(channel, link.interface, ignore_config=True, **settings | link.options)
    return _PythonCan(link, bus)


def _check_is_up(link: Link) -> None:
    """An interface that is down opens without complaint, and then only stays silent."""
    if link.interface == "socketcan" and is_down(str(link.channel)):
        raise OSError(errno.ENETDOWN, "the interface is down")


class _PythonCan:
    def __init__(self, link: Link, bus: can.BusABC) -> None:
        self._link = link
        self._bus = bus

    def receive(self) -> tuple[list[Frame], int]:
        message = self._bus.recv(POLL_S)
        if message is None:
            _check_is_up(self._link)
        if (message is None or message.is_error_frame) and self._is_bus_off(message):
            raise BusOffError
        return _frames_of([message])

    def send(self, frame: Frame) -> None:
        message = can.Message(
            arbitration_id=frame.can_id,
            data=frame.data,
            is_extended_id=frame.extended,
            is_fd=frame.fd,
            bitrate_switch=frame.fd and self._link.data_bitrate is not None,
        )
        self._bus.send(message, _SEND_S)

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._bus.shutdown()

    def _is_bus_off(self, error: can.Message | None) -> bool:
        if self._link.interface == "socketcan":
            return error is not None and bool(error.arbitration_id & _BUS_OFF_FLAG)
        try:
            return self._bus.state is can.BusState.ERROR
        except NotImplementedError:
            return False


class _Serial(_PythonCan):
    """python-can's driver is made on a dummy port, and then given ours."""

    def __init__(self, link: Link) -> None:
        self._line = line = SerialLine(link, POLL_S)
        bus: Any
        if link.interface == "slcan":
            bus = slcanBus("loop://", sleep_after_open=0)
            bus.serialPortOrig = line
        else:
            bus = SerialBus("loop://")
            bus._ser = line
        super().__init__(link, bus)
        if link.interface == "slcan":
            try:
                bus.set_bitrate(link.bitrate, link.data_bitrate)
            except can.CanError:
                self.close()
                raise

    def receive(self) -> tuple[list[Frame], int]:
        frames, damaged = _frames_of([self._bus.recv(0) for _ in range(self._line.fill())])
        damaged, self._line.damaged = damaged + self._line.damaged, 0
        return frames, damaged

    def close(self) -> None:
        super().close()
        # After an unplug the driver fails before it gets this far, and the port's name stays taken.
        with contextlib.suppress(OSError):
            self._line.close()


class _Socketcand:
    """python-can's own client spins for ever, with no error, once its server has gone."""

    def __init__(self, link: Link) -> None:
        self._client = HubClient(*link.server)

    def receive(self) -> tuple[list[Frame], int]:
        return self._client.receive(POLL_S), 0

    def send(self, frame: Frame) -> None:
        self._client.send([frame])

    def close(self) -> None:
        self._client.close()


def _frames_of(messages: list[can.Message | None]) -> tuple[list[Frame], int]:
    frames, damaged = [], 0
    for message in messages:
        if message is None or message.is_remote_frame:
            continue
        if message.is_error_frame or message.dlc > len(message.data):
            damaged += 1
        else:
            data = bytes(message.data)
            frames.append(
                Frame(message.arbitration_id, data, message.is_extended_id, message.is_fd)
            )
    return frames, damaged
