"""Pseudo-terminals that stand for a serial port, and for the cable to a device."""

import contextlib
import os
import select
import threading

from tests.support import missing


class Pty:
    """`port` is for the bench; the test reads and writes the other end."""

    def __init__(self, port):
        if os.name != "posix":
            missing("a POSIX system")
        self.port = port
        self.fd = None
        self.plug_in()

    def plug_in(self):
        import tty

        self.fd, self._held = os.openpty()
        tty.setraw(self._held)
        os.set_blocking(self.fd, False)
        self.port.symlink_to(os.ttyname(self._held))

    def unplug(self):
        if self.fd is not None:
            fd, self.fd = self.fd, None
            self.port.unlink()
            os.close(fd)
            os.close(self._held)

    def write(self, data):
        os.write(self.fd, data)

    def read(self, wait_s=0.05):
        data = b""
        while select.select([self.fd], [], [], wait_s)[0]:
            data += os.read(self.fd, 65536)
        return data


class Cable:
    """Carries bytes between a device's pty (or descriptor) and its own, through `spoil`."""

    def __init__(self, device_port, port, spoil=lambda data: data):
        self.port = port
        self.plugged_in = True
        self._pty = Pty(port)
        flags = os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK
        is_open = isinstance(device_port, int)
        self._device = os.dup(device_port) if is_open else os.open(device_port, flags)
        self._spoil = spoil
        self._done = False
        self._thread = threading.Thread(target=self._carry)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done = True
        self._thread.join()
        self._pty.unplug()
        os.close(self._device)

    def _carry(self):
        while not self._done:
            if self.plugged_in != (self._pty.fd is not None):
                (self._pty.plug_in if self.plugged_in else self._pty.unplug)()
            ends = [fd for fd in (self._device, self._pty.fd) if fd is not None]
            for source in select.select(ends, [], [], 0.02)[0]:
                with contextlib.suppress(OSError):
                    data = os.read(source, 4096)
                    for other in set(ends) - {source}:
                        os.write(other, self._spoil(data))
