"""One open connection to a bus, of any kind. Its errors are whatever the driver raises."""

import contextlib
from collections.abc import Callable
from typing import Any, Protocol

from can.interfaces.serial.serial_can import SerialBus
from can.interfaces.slcan import slcanBus

from hil.links.adapters import vendors
from hil.links.adapters.link import Link
from hil.links.adapters.python_can import POLL_S, Input, PythonCanDriver, input_of
from hil.links.adapters.serial_line import SerialLine
from hil.links.can.hub_client import HubClient
from vobc.interface.node import Frame


class Driver(Protocol):
    def receive(self) -> Input:
        """Waits up to POLL_S."""

    def send(self, frame: Frame) -> None: ...

    def close(self) -> None: ...


class _Serial(PythonCanDriver):
    """python-can's driver is made on a dummy port, and then given ours."""

    def __init__(self, link: Link) -> None:
        self._line = SerialLine(link, POLL_S)
        self._unanswered = 0
        try:
            super().__init__(link)
        except Exception:
            self._line.close()
            raise

    def receive(self) -> Input:
        whole, damaged, bells = self._line.fill()
        heard = input_of([self._bus.recv(0) for _ in range(whole)])
        # A bell before the first frame answers the opening: closing a closed channel gets one.
        refused = min(bells, self._unanswered)
        self._unanswered -= refused
        return Input(heard.frames, damaged + heard.damaged, refused)

    def send(self, frame: Frame) -> None:
        self._unanswered += 1
        super().send(frame)

    def close(self) -> None:
        super().close()
        # After an unplug the driver fails before it gets this far, and the port's name stays taken.
        with contextlib.suppress(OSError):
            self._line.close()

    def _open(self) -> Any:
        link = self._link
        bus: Any
        if link.interface == "serial":
            bus = SerialBus("loop://")
            bus._ser = self._line
            return bus
        listen_only = bool(link.options.get("listen_only"))
        bus = slcanBus("loop://", sleep_after_open=0, listen_only=listen_only)
        bus.serialPortOrig = self._line
        if "btr" in link.options:
            bus.set_bitrate_reg(str(link.options["btr"]))
        else:
            bus.set_bitrate(link.bitrate, link.data_bitrate)
        return bus


class _Socketcand:
    """python-can's own client spins for ever, with no error, once its server has gone."""

    def __init__(self, link: Link) -> None:
        self._client = HubClient(*link.server)

    def receive(self) -> Input:
        return Input(self._client.receive(POLL_S))

    def send(self, frame: Frame) -> None:
        self._client.send([frame])

    def close(self) -> None:
        self._client.close()


_DRIVERS: dict[str, Callable[[Link], Driver]] = {
    "gs_usb": vendors.GsUsb,
    "kvaser": vendors.Kvaser,
    "pcan": vendors.Pcan,
    "serial": _Serial,
    "slcan": _Serial,
    "socketcan": vendors.SocketCan,
    "socketcand": _Socketcand,
    "vector": vendors.Vector,
}


def open_driver(link: Link) -> Driver:
    return _DRIVERS.get(link.interface, PythonCanDriver)(link)
