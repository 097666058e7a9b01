"""How one bus reaches the outside: a `[buses.NAME]` table, or what `--can` says."""

import re
from typing import Self

from pydantic import Field, field_validator, model_validator

from hil.errors import InputError, did_you_mean
from hil.files.table import BadKeyError, Table, validate

SERIAL_FRAMINGS = ("slcan", "serial")
DEFAULT_BITRATE = 500_000

_SERIAL_KEYS = ("serial_number", "baud", "dtr", "rts", "settle_s")
_SLCAN_RATES = {
    "bitrate": (10_000, 20_000, 50_000, 83_300, 100_000, 125_000, 250_000, 500_000, 750_000, 10**6),
    "data_bitrate": (None, 2_000_000, 5_000_000),
}
_SOCKETCAND = re.compile(r"([\w.-]+):(\d{1,5})/([\w%-]+)")


class Link(Table):
    interface: str = Field(description="A python-can interface, or `auto` or `virtual`.")
    channel: str | int | None = Field(None, description="The device, port or channel.")
    bitrate: int = Field(DEFAULT_BITRATE, ge=5000, le=1_000_000)
    data_bitrate: int | None = Field(None, ge=5000, le=15_000_000, description="For CAN FD.")
    serial_number: str | None = Field(None, description="Finds a USB serial port by its number.")
    baud: int = Field(115_200, ge=300, le=50_000_000, description="Of a serial port.")
    dtr: bool = Field(True, description="The level of DTR from the moment that the port opens.")
    rts: bool = Field(True, description="The level of RTS from the moment that the port opens.")
    settle_s: float = Field(0.0, ge=0, le=30, description="For a board that resets on opening.")
    options: dict[str, str | int | float | bool] = Field(
        {}, description="Further arguments for the python-can driver."
    )

    @field_validator("interface")
    @classmethod
    def _is_known(cls, given: str) -> str:
        from can.interfaces import VALID_INTERFACES

        known, name = ["auto", *sorted(VALID_INTERFACES)], given.strip().lower()
        if name not in known:
            raise ValueError(f"there is no interface {given!r}; {did_you_mean(given, known)}")
        return name

    @model_validator(mode="after")
    def _fits_its_interface(self) -> Self:
        named = self.channel not in (None, "") or self.serial_number
        if self.interface == "auto" and named:
            raise BadKeyError("channel", "`auto` chooses its own; name the interface too")
        if self.interface not in ("auto", "virtual") and not named:
            raise BadKeyError("channel", "missing; `vobc doctor` lists those of this machine")
        for key in self.model_fields_set.intersection(_SERIAL_KEYS):
            if self.interface not in (*SERIAL_FRAMINGS, "auto"):
                raise BadKeyError(key, "is only for slcan and serial; put it in `options`")
        for key, rates in _SLCAN_RATES.items():
            if self.interface == "slcan" and getattr(self, key) not in rates:
                raise BadKeyError(key, f"SLCAN has only {', '.join(str(r) for r in rates if r)}")
        if self.interface == "socketcand" and not _SOCKETCAND.fullmatch(str(self.channel)):
            raise BadKeyError("channel", "should look like HOST:PORT/CHANNEL")
        return self

    @property
    def is_virtual(self) -> bool:
        """The bench's own bus. With a channel, `virtual` is python-can's, in this process."""
        return self.interface == "virtual" and self.channel is None

    @property
    def is_serial(self) -> bool:
        return self.interface in SERIAL_FRAMINGS

    @property
    def server(self) -> tuple[str, int, str]:
        """For socketcand: the host, the port and the channel."""
        found = _SOCKETCAND.fullmatch(str(self.channel))
        assert found
        return found[1], min(int(found[2]), 65535), found[3]

    def __str__(self) -> str:
        where = f"#{self.serial_number}" if self.serial_number else self.channel
        return self.interface if where is None else f"{self.interface}:{where}"


def parse_can(text: str, base: Link | None = None) -> Link:
    """`INTERFACE:CHANNEL`. It keeps those settings of `base` that still apply."""
    interface, _, channel = text.partition(":")
    given: dict[str, object] = {"interface": interface}
    if base:
        kept = {"bitrate", "data_bitrate"}
        if base.interface == interface.lower():
            kept |= {"baud", "dtr", "rts", "settle_s", "options"}
        given |= base.model_dump(include=kept, exclude_unset=True)
    if interface.lower() in SERIAL_FRAMINGS and (baud := re.fullmatch(r"(.*)@(\d{1,9})", channel)):
        channel, given["baud"] = baud[1], int(baud[2])
    if channel:
        given["channel"] = channel
    try:
        return validate(Link, given, f"--can {text}")
    except InputError as error:
        raise InputError(
            f"{error}\nWrite [BUS=]INTERFACE:CHANNEL, such as socketcan:can0 or T2=slcan:COM3."
        ) from None


def split_bus(text: str) -> tuple[str | None, str]:
    """`BUS=REST`. An `=` after the colon belongs to the channel."""
    bus, equals, rest = text.partition("=")
    return (bus, rest) if equals and ":" not in bus else (None, text)
