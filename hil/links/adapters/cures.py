"""Turns a driver's error into its cause and its cure."""

import errno
import os
import sys
from collections.abc import Iterator

import can
import serial

from hil.links.adapters.discovery import is_vcan
from hil.links.adapters.link import Link
from hil.links.adapters.python_can import BusOffError

WIRING = "Check that the device is powered, the bit rate, and the 120 ohm at each end of the bus."
REPLUG = "Some adapters open but stay silent until they are unplugged and plugged in again."


def explain(link: Link, error: BaseException) -> str:
    """Whole sentences but for the first capital."""
    return f"{cause_of(error)}. {_cure(link, error)}"


def cause_of(error: BaseException) -> str:
    root = [*_chain(error)][-1]
    if isinstance(root, NameError):
        return "the vendor's library did not load"  # So its functions were never defined.
    return (getattr(root, "strerror", None) or str(root) or type(root).__name__).rstrip(".")


def is_congestion(error: BaseException) -> bool:
    """The frame found no room, which says nothing against the adapter itself."""
    timeouts = (can.CanTimeoutError, serial.SerialTimeoutException)
    return (
        bool(_codes(error) & {errno.ENOBUFS, errno.EAGAIN, errno.ETIMEDOUT})
        or any(isinstance(each, timeouts) for each in _chain(error))
        or any(words in str(error).lower() for words in ("full", "overflow"))
    )


def for_a_jam(link: Link) -> str:
    if link.is_serial:
        return f"Raise `baud`, or cycle_ms. {WIRING}"
    if link.interface == "socketcan":
        return f"{WIRING} If the bus is only busy, lengthen the kernel's queue: {_lengthen(link)}"
    return WIRING


def bring_up(link: Link) -> str:
    name = str(link.channel)
    if is_vcan(name):
        return f"sudo ip link set {name} up"
    fd = f" dbitrate {link.data_bitrate} fd on" if link.data_bitrate else ""
    up = f"sudo ip link set {name} up type can bitrate {link.bitrate}{fd} restart-ms 100"
    return f"{up} && {_lengthen(link)}"


def _lengthen(link: Link) -> str:
    """The kernel's default of 10 frames is less than one cycle's burst."""
    return f"sudo ip link set {link.channel} txqueuelen 128"


def _cure(link: Link, error: BaseException) -> str:
    codes, text = _codes(error), " ".join(map(str, _chain(error)))
    if isinstance(error, BusOffError):
        restart = f" Take it down, and then: {bring_up(link)}" * (link.interface == "socketcan")
        return WIRING + restart
    if link.interface == "socketcan":
        return _socketcan_cure(link, codes)
    if link.is_serial:
        return for_a_port(str(link.channel), error)
    if link.interface == "kvaser" and "canIoCtl" in text:
        return (
            f"python-can {can.__version__} sets an option that this CANlib refuses. Use a "
            "release of python-can that opens it, or on Linux the kernel's driver: socketcan:can0."
        )
    if isinstance(error, ValueError) and ("bit rate" in text or "bit timings" in text):
        return "Choose another `bitrate` or `data_bitrate`."
    if link.interface == "socketcand":
        return "Check that the server runs, and has that channel."
    if "No module named" in text:
        extra = link.interface.replace("_", "-")
        return f'Install what the driver needs: pip install "python-can[{extra}]"'
    return f"Plug it in and install the vendor's driver for {link.interface}; see `vobc doctor`."


def _socketcan_cure(link: Link, codes: set[int]) -> str:
    name = str(link.channel)
    if errno.ENETDOWN in codes:
        return f"Bring it up: {bring_up(link)}"
    if errno.ENODEV not in codes:
        return "This system has no SocketCAN. Use the virtual bus, or an adapter through slcan."
    if is_vcan(name):
        return f"Make it: sudo ip link add {name} type vcan && {bring_up(link)}"
    return "Plug the adapter in; `vobc doctor` lists those that are there."


def for_a_port(name: str, error: BaseException) -> str:
    codes, text = _codes(error), " ".join(map(str, _chain(error)))
    if codes & {errno.EADDRINUSE, errno.EADDRNOTAVAIL}:
        return "Name an address of this machine, and a free port."
    # Windows denies access to a port that is in use.
    if codes & {errno.EAGAIN, errno.EBUSY} or "Access is denied" in text:
        return "Another program has the port: close its terminal, slcand or ModemManager."
    if "://" in name:
        return "Check that its server runs, and the host and the port."
    if "Could not configure port" in text:
        return "It is no serial port, or cannot take that `baud`."
    if errno.EACCES in codes:
        group = _group_of(name)
        return f"Join the group {group}, and log in again: sudo usermod -aG {group} $USER"
    return "Plug it in; `vobc doctor` lists the ports that are there."


def _group_of(port: str) -> str:
    if sys.platform != "win32":
        import grp

        try:
            return grp.getgrgid(os.stat(port).st_gid).gr_name
        except (OSError, KeyError):
            pass
    return "dialout"


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)


def _codes(error: BaseException) -> set[int]:
    return {each.errno for each in _chain(error) if isinstance(each, OSError) and each.errno}
