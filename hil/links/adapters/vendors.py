"""Where python-can's drivers differ: in their settings, and in how a bus-off shows."""

import ctypes
import errno
import importlib
from typing import Any

import can

from hil.links.adapters.discovery import is_down
from hil.links.adapters.link import PCAN_BITRATES, Link
from hil.links.adapters.python_can import PythonCanDriver
from vobc.interface.node import Frame

_CAN_ERR_BUSOFF = 0x40
"""Of linux/can/error.h."""
_KVASER_STAT_BUS_OFF = 0x02
"""Of canstat.h."""
_PCAN_FD_CLOCK_HZ = 80_000_000
_SAMPLE_POINT_PERCENT = 80.0


class GsUsb(PythonCanDriver):
    """Its firmware makes the error frames that SocketCAN has."""

    def _is_bus_off(self, error: can.Message | None) -> bool:
        return error is not None and bool(error.arbitration_id & _CAN_ERR_BUSOFF)


class SocketCan(GsUsb):
    def _open(self) -> can.BusABC:
        self._check_is_up()
        return super()._open()

    def _settings(self) -> dict[str, Any]:
        return {"fd": True, **self._link.options}

    def _is_bus_off(self, error: can.Message | None) -> bool:
        if error is None:
            self._check_is_up()
        return super()._is_bus_off(error)

    def _check_is_up(self) -> None:
        """An interface that is down opens without complaint, and then only stays silent."""
        if is_down(str(self._link.channel)):
            raise OSError(errno.ENETDOWN, "the interface is down")


class Pcan(PythonCanDriver):
    def __init__(self, link: Link) -> None:
        self._api = api = _module("pcan.basic")
        super().__init__(link)
        # The driver would pass these on as if they were frames from the bus.
        self._bus.m_objPCANBasic.SetValue(
            self._bus.m_PcanHandle, api.PCAN_ALLOW_STATUS_FRAMES, api.PCAN_PARAMETER_OFF
        )

    def _settings(self) -> dict[str, Any]:
        """The driver ignores `data_bitrate`, and takes a rate that it lacks for 500 kbit/s."""
        link, settings = self._link, super()._settings()
        if isinstance(state := settings.get("state"), str):
            settings["state"] = can.BusState[state.upper()]
        if settings.keys() & {"f_clock", "f_clock_mhz"}:
            return settings
        if link.data_bitrate:
            timing = can.BitTimingFd.from_sample_point(
                _PCAN_FD_CLOCK_HZ,
                link.bitrate,
                _SAMPLE_POINT_PERCENT,
                link.data_bitrate,
                _SAMPLE_POINT_PERCENT,
            )
            return settings | {"timing": timing}
        if settings["bitrate"] not in PCAN_BITRATES:
            raise ValueError(f"PCAN has no bit rate of {settings['bitrate']}")
        return settings | {"bitrate": PCAN_BITRATES[settings["bitrate"]]}

    def _is_bus_off(self, error: can.Message | None) -> bool:
        return bool(self._bus.status() & self._api.PCAN_ERROR_BUSOFF)


class Kvaser(PythonCanDriver):
    def send(self, frame: Frame) -> None:
        try:
            super().send(frame)
        except can.CanError as error:
            if error.error_code != _module("kvaser.constants").canERR_TIMEOUT:
                raise
            # Nothing acknowledged it. It is still queued, and would go out stale.
            self._bus.flush_tx_buffer()
            raise can.CanTimeoutError("no acknowledgement") from error

    def _is_bus_off(self, error: can.Message | None) -> bool:
        # python-can does not wrap this call.
        library, flags = vars(_module("kvaser.canlib"))["__canlib"], ctypes.c_ulong()
        library.canReadStatus(self._bus._read_handle, ctypes.byref(flags))
        return bool(flags.value & _KVASER_STAT_BUS_OFF)


class Vector(PythonCanDriver):
    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._api = _module("vector.xldefine")
        self._chip_status = 0
        self._bus.handle_can_event = self._on_event
        self._bus.handle_canfd_event = self._on_fd_event

    def _on_event(self, event: Any) -> None:
        if event.tag == self._api.XL_EventTags.XL_CHIP_STATE:
            self._chip_status = event.tagData.chipState.busStatus

    def _on_fd_event(self, event: Any) -> None:
        if event.tag == self._api.XL_CANFD_RX_EventTags.XL_CAN_EV_TAG_CHIP_STATE:
            self._chip_status = event.tagData.canChipState.busStatus

    def _is_bus_off(self, error: can.Message | None) -> bool:
        # The answer comes as an event, in time for the next call.
        self._bus.xldriver.xlCanRequestChipState(self._bus.port_handle, self._bus.mask)
        return bool(self._chip_status & self._api.XL_BusStatus.XL_CHIPSTAT_BUSOFF)


def _module(name: str) -> Any:
    """Only when it is needed: importing a driver loads its vendor's library."""
    return importlib.import_module(f"can.interfaces.{name}")
