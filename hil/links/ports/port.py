"""How the bench reaches a device that is not on a CAN bus: a node's `link` table."""

import sys
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, model_validator

from hil.files.table import BadKeyError, Table
from hil.links.adapters.serial_port import PortSettings

Kind = Literal["serial", "pty", "tcp", "udp", "mqtt"]

_SERIAL_KEYS = {"serial_number", "baud", "parity", "stop_bits", "dtr", "rts", "settle_s"}


class Port(Table):
    channel: str | None = Field(
        None, min_length=1, description="A serial port, tcp://HOST:PORT, udp://..., mqtt or pty."
    )
    listen: str | None = Field(None, description="The bench's own tcp:// or udp:// address.")
    topics: list[str] = Field([], description="For mqtt: those on which the device publishes.")
    serial_number: str | None = Field(None, description="Finds a USB serial port by its number.")
    baud: int = Field(115_200, ge=300, le=50_000_000)
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
    dtr: bool = Field(True, description="The level of DTR from the moment that the port opens.")
    rts: bool = Field(True, description="The level of RTS from the moment that the port opens.")
    settle_s: float = Field(0.0, ge=0, le=30, description="For a board that resets on opening.")

    @model_validator(mode="after")
    def _names_one_place(self) -> Self:
        if not (self.channel or self.listen or self.serial_number):
            raise BadKeyError("channel", "missing; `vobc doctor` lists this machine's ports")
        if (self.channel or "").lower().startswith(("mqtt:", "mqtts:")):
            raise BadKeyError("channel", 'write "mqtt", and name the broker under [radio]')
        for key in ("channel", "listen"):
            url = getattr(self, key)
            if url and (key == "listen" or self.kind in ("tcp", "udp")):
                try:
                    address_of(url)
                except ValueError:
                    raise BadKeyError(key, "should be tcp://HOST:PORT or udp://HOST:PORT") from None
        if self.channel and self.listen and {_scheme(self.channel), self.kind} != {"udp"}:
            raise BadKeyError("listen", "goes with a `channel` only if both are udp://; remove one")
        return self

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        for key in sorted(self.model_fields_set & _SERIAL_KEYS):
            if self.kind not in ("serial", "pty"):
                raise BadKeyError(key, "is only for a serial port; remove it")
        if bool(self.topics) != (self.kind == "mqtt"):
            raise BadKeyError("topics", 'a list of them goes with channel = "mqtt", and only that')
        if self.kind == "pty" and sys.platform == "win32":
            raise BadKeyError("channel", "Windows has no pseudo-terminals; use tcp:// or udp://")
        return self

    @property
    def kind(self) -> Kind:
        scheme = _scheme(self.listen or self.channel or "")
        kinds: dict[str, Kind] = {"tcp": "tcp", "udp": "udp"}
        names: dict[str | None, Kind] = {"pty": "pty", "mqtt": "mqtt"}
        return kinds.get(scheme) or names.get(self.channel, "serial")

    @property
    def settings(self) -> PortSettings:
        return PortSettings(
            str(self.channel),
            self.serial_number,
            self.baud,
            self.dtr,
            self.rts,
            self.settle_s,
            parity=self.parity[0].upper(),
            stop_bits=self.stop_bits,
        )

    @property
    def character_s(self) -> float:
        """How long a byte takes, or 0 where there is no baud rate."""
        has_a_rate = self.kind == "serial" and _scheme(self.channel or "") != "socket"
        return (9 + (self.parity != "none") + self.stop_bits) / self.baud * has_a_rate

    def __str__(self) -> str:
        return f"#{self.serial_number}" if self.serial_number else str(self.channel or self.listen)


def address_of(url: str) -> tuple[str, int]:
    """Raises ValueError unless it is a whole tcp:// or udp:// address."""
    parts = urlsplit(url)
    if parts.scheme not in ("tcp", "udp") or not parts.hostname or parts.port is None:
        raise ValueError(url)
    return parts.hostname, parts.port


def _scheme(url: str) -> str:
    return url.partition("://")[0].lower() if "://" in url else ""
