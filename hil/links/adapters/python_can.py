"""A connection through one of python-can's drivers, and what all of those have in common."""

import contextlib
import logging
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import can

from hil.links.adapters.link import Link
from vobc.interface.node import Frame

POLL_S = 0.05
_SEND_S = 0.02
_BUS_OFF_WORDS = re.compile(r"bus[ _-]?off", re.IGNORECASE)

# Its drivers warn of missing vendor libraries and unclean shutdowns; we give the cause ourselves.
logging.getLogger("can").setLevel(logging.CRITICAL)


class BusOffError(Exception):
    def __str__(self) -> str:
        return "the controller is bus-off"


class Input(NamedTuple):
    frames: Sequence[Frame]
    damaged: int = 0
    refused: int = 0
    """Frames that the driver took, and the adapter then would not send."""
    complaint: str | None = None
    """What the device has done wrong, where the driver speaks its protocol."""


class PythonCanDriver:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._bus: Any = self._open()

    def receive(self) -> Input:
        try:
            message = self._bus.recv(POLL_S)
        except can.CanError as error:
            if _BUS_OFF_WORDS.search(str(error)) or self._is_bus_off(None):
                raise BusOffError from None
            raise
        if (message is None or message.is_error_frame) and self._is_bus_off(message):
            raise BusOffError
        return input_of([message])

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

    def _open(self) -> can.BusABC:
        link, channel = self._link, self._link.channel
        if isinstance(channel, str) and channel.isdecimal() and link.interface != "virtual":
            channel = int(channel)
        return can.Bus(channel, link.interface, ignore_config=True, **self._settings())

    def _settings(self) -> dict[str, Any]:
        link = self._link
        fd = {"fd": True, "data_bitrate": link.data_bitrate} if link.data_bitrate else {}
        return {"bitrate": link.bitrate, **fd, **link.options}

    def _is_bus_off(self, error: can.Message | None) -> bool:
        """Asked after each error frame, and with None whenever the bus is quiet."""
        try:
            return self._bus.state is can.BusState.ERROR
        except NotImplementedError:
            return False


def input_of(messages: Sequence[can.Message | None]) -> Input:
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
    return Input(frames, damaged)
