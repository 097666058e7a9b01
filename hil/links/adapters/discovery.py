"""Finds the adapters of this machine. It sends nothing, and never looks on the network."""

from pathlib import Path
from typing import NamedTuple

import can
from serial.tools import list_ports

NETWORK_DEVICES = Path("/sys/class/net")

_ARPHRD_CAN = "280"
_IFF_UP = 1
_LOCAL_DRIVERS = ("pcan", "kvaser", "vector", "ixxat", "cantact", "neovi", "nixnet", "usb2can")
_SLCAN_USB_IDS = {(0x16D0, 0x117E), (0xAD50, 0x60C4)}
"""CANable 2, and CANable or CANtact. Any other serial port may be anything, so `auto` leaves it."""


class Found(NamedTuple):
    interface: str
    channel: str
    physical: bool
    ready: bool
    """`auto` may take it."""
    detail: str
    options: tuple[tuple[str, int], ...] = ()
    """What its driver needs, besides the channel, to open this very one."""


def survey() -> list[Found]:
    """The physical ones come first."""
    found = [*_socketcan(), *_vendors(), *_serial_ports()]
    return sorted(found, key=lambda each: not each.physical)


def is_down(name: str) -> bool:
    flags = _attribute(NETWORK_DEVICES / name, "flags")
    return bool(flags) and not int(flags, 16) & _IFF_UP


def is_vcan(name: str) -> bool:
    return name.startswith(("vcan", "vxcan"))


def _socketcan() -> list[Found]:
    names = [p.name for p in NETWORK_DEVICES.glob("*") if _attribute(p, "type") == _ARPHRD_CAN]
    return [
        Found("socketcan", name, not is_vcan(name), not is_down(name), "SocketCAN")
        for name in sorted(names)
    ]


def _vendors() -> list[Found]:
    found = []
    for interface in _LOCAL_DRIVERS:
        try:
            # Without a list it would also listen on the network.
            configs = can.detect_available_configs([interface])
        except Exception:
            continue  # A vendor's library may raise anything, and then has nothing to offer.
        for config in configs:
            details = {key: str(value) for key, value in config.items()}
            name = details.get("device_name", interface)
            # Vector's channels are numbered within a device, but opened as an application's.
            keys = ("serial", "channel_index") if interface == "vector" else ()
            options = tuple((key, int(details[key])) for key in keys)
            if options:
                name = f"options = {{ {', '.join(f'{key} = {value}' for key, value in options)} }}"
            if "virtual" not in " ".join(details.values()).lower():
                found.append(Found(interface, details["channel"], True, True, name, options))
    return found


def _serial_ports() -> list[Found]:
    return [
        Found(
            "slcan",
            port.device,
            physical=True,
            ready=(port.vid, port.pid) in _SLCAN_USB_IDS,
            detail=f"serial port, {port.description}, serial number {port.serial_number or 'none'}",
        )
        for port in sorted(list_ports.comports())
    ]


def _attribute(device: Path, name: str) -> str:
    try:
        return (device / name).read_text("ascii").strip()
    except (OSError, ValueError):
        return ""
