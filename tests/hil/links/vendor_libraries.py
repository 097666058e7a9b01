"""Stand-ins for what lies under python-can's drivers: the vendors' libraries, and the kernel.

Each installs itself, keeps what it was asked to do, and goes bus-off when `bus_off` is set.
"""

import ctypes
import errno
import socket
import struct
import sys
import time
from collections import deque
from types import SimpleNamespace


class KernelQueue:
    """A CAN_RAW socket on an interface whose queue holds ten frames, and empties at 500 kbit/s."""

    def __init__(self, monkeypatch):
        self.sent, self.acknowledged = [], True
        self._leaves_s = deque()
        self._pair = socket.socketpair()
        self.fileno = self._pair[0].fileno
        monkeypatch.setattr("can.interfaces.socketcan.socketcan.create_socket", lambda: self)

    def send(self, data):
        now_s = time.perf_counter()
        while self._leaves_s and self._leaves_s[0] <= now_s and self.acknowledged:
            self._leaves_s.popleft()
        if len(self._leaves_s) == 10:
            raise OSError(errno.ENOBUFS, "No buffer space available")
        self._leaves_s.append(max([now_s, *self._leaves_s]) + 135 / 500_000)
        self.sent.append((struct.unpack_from("=I", data)[0], data[8 : 8 + data[4]]))
        return len(data)

    def close(self):
        for end in self._pair:
            end.close()

    def setsockopt(self, *_):
        pass

    bind = setsockopt


class PcanBasic:
    """libpcanbasic."""

    def __init__(self, monkeypatch):
        from can.interfaces.pcan import basic, pcan

        self.api, self.values, self.bus_off, self.timing = basic, {}, False, None
        monkeypatch.setattr(basic, "find_library", lambda name: name)
        monkeypatch.setattr(basic, "cdll", SimpleNamespace(LoadLibrary=lambda _: self))
        monkeypatch.setattr(pcan, "HAS_EVENTS", False)

    def __getattr__(self, function):
        own = type(self).__dict__.get("_" + function.removeprefix("CAN_").lower())
        return lambda *arguments: (own and own(self, *arguments)) or 0

    def _initialize(self, handle, registers, *_):
        self.timing = registers.value

    def _initializefd(self, handle, text):
        pairs = (each.split("=") for each in text.decode().split(", ") if each)
        self.timing = {key: int(value) for key, value in pairs}

    def _getvalue(self, handle, parameter, buffer, size):
        if parameter is self.api.PCAN_API_VERSION:
            buffer._obj.value = b"4.9.0"

    def _setvalue(self, handle, parameter, buffer, size):
        self.values[parameter.value] = buffer._obj.value

    def _read(self, *_):
        return 0x20  # The queue is empty.

    _readfd = _read

    def _getstatus(self, handle):
        return 0x10 * self.bus_off


class CanLib:
    """Kvaser's libcanlib. The driver binds its functions as it is imported."""

    def __init__(self, monkeypatch):
        self.queued, self.sent, self.mode = [], [], None
        self.acknowledged, self.bus_off = True, False
        monkeypatch.setattr(ctypes.cdll, "LoadLibrary", lambda _: self, raising=False)
        for name in ("can.interfaces.kvaser", "can.interfaces.kvaser.canlib"):
            monkeypatch.setitem(sys.modules, name, None)
            del sys.modules[name]

    def __getattr__(self, name):
        own = type(self).__dict__.get("_" + name.removeprefix("can").lower())

        def function(*arguments):
            result = (own and own(self, *arguments)) or 0
            check = getattr(function, "errcheck", None)
            return check(function.restype(result), function, arguments) if check else result

        function.__name__ = name
        return function

    def _setbusoutputcontrol(self, handle, mode):
        self.mode = mode

    def _readwait(self, *arguments):
        time.sleep(arguments[-1] / 1000)
        return -2  # No message.

    def _write(self, handle, can_id, data, length, flags):
        self.queued.append(bytes(data._obj))

    def _writesync(self, handle, limit_ms):
        if not self.acknowledged:
            time.sleep(limit_ms / 1000)
            return -7  # Timed out.
        self.sent, self.queued = self.sent + self.queued, []
        return 0

    def _ioctl(self, handle, function, *_):
        if function == 11:  # Flush the transmit buffer.
            self.queued.clear()

    def _readstatus(self, handle, flags):
        flags._obj.value = 2 if self.bus_off else 8


class XlApi:
    """Vector's vxlapi, with two devices of one channel each. Its application has the first."""

    SERIALS = (1111, 2222)

    def __init__(self, monkeypatch):
        from can.interfaces.vector import canlib

        self.driver, self.masks, self.output, self.bus_off = canlib, [], None, False
        self._asked = False
        monkeypatch.setattr(canlib, "xldriver", self)

    def __getattr__(self, name):
        own = type(self).__dict__.get("_" + name.removeprefix("xl").lower())
        return lambda *arguments: (own and own(self, *arguments)) or 0

    def _getdriverconfig(self, config):
        config.channelCount = len(self.SERIALS)
        for index, serial in enumerate(self.SERIALS):
            channel = config.channel[index]
            channel.name, channel.hwType, channel.hwIndex = b"VN1610 Channel 1", 55, index
            channel.channelIndex, channel.serialNumber = index, serial
            channel.channelBusCapabilities = 0x10001

    def _openport(self, handle, application, mask, *_):
        self.masks.append(mask)

    def _cansetchanneloutput(self, handle, mask, mode):
        self.output = mode

    def _canrequestchipstate(self, *_):
        self._asked = True

    def _receive(self, handle, count, event):
        self._answer(event, 4, event.tagData.chipState)

    def _canreceive(self, handle, event):
        self._answer(event, 0x409, event.tagData.canChipState)

    def _answer(self, event, tag, state):
        if not self._asked:
            raise self.driver.VectorOperationError(10, "XL_ERR_QUEUE_IS_EMPTY", "xlReceive")
        event.tag, state.busStatus, self._asked = tag, 1 if self.bus_off else 8, False


class CandleLight:
    """The USB device under the gs_usb package."""

    def __init__(self, monkeypatch):
        from gs_usb.gs_usb import GsUsb

        self.bus_off = False
        monkeypatch.setattr(GsUsb, "scan", lambda: [GsUsb(self)])

    def __getattr__(self, name):
        return lambda *_: None

    def ctrl_transfer(self, *_):
        return struct.pack("<10I", 0, 48_000_000, 1, 16, 1, 8, 4, 1, 1024, 1)

    def read(self, endpoint, size, limit_ms):
        from usb.core import USBTimeoutError

        time.sleep(limit_ms / 1000)
        if not self.bus_off:
            raise USBTimeoutError("Operation timed out")
        return struct.pack("<2I12B", 0xFFFFFFFF, 0x2000_0040, 8, *bytes(11))
