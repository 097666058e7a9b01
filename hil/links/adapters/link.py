"""How one bus reaches the outside: a `[buses.NAME]` table, or what `--can` says."""

import re
from typing import Self

from pydantic import Field, field_validator, model_validator

from hil.errors import InputError, did_you_mean
from hil.files.table import BadKeyError, Table, validate
from hil.links.adapters.serial_port import PortSettings

SERIAL_FRAMINGS = ("slcan", "serial")
DEFAULT_BITRATE = 500_000
PCAN_BITRATES = {
    **{k * 1000: k * 1000 for k in (5, 10, 20, 33, 47, 50, 83, 95, 100, 125, 250, 500, 800, 1000)},
    **{rate: rate // 1000 * 1000 for rate in (33_333, 47_619, 83_333, 95_238)},
}
"""To python-can's name for each, which is rounded down."""

_SERIAL_KEYS = ("serial_number", "baud", "dtr", "rts", "settle_s")
_SLCAN_RATES = {
    "bitrate": (10_000, 20_000, 50_000, 83_300, 100_000, 125_000, 250_000, 500_000, 750_000, 10**6),
    "data_bitrate": (None, 2_000_000, 5_000_000),
}
# The drivers that the bench opens by its own means take only these of python-can's arguments.
_OPTIONS = {
    "slcan": ("btr", "listen_only", "rtscts", "sleep_after_open", "tty_baudrate"),
    "serial": ("baudrate", "rtscts"),
    "socketcand": ("tcp_tune",),
}
_LISTEN_ONLY: dict[str, dict[str, str | bool]] = {
    "cantact": {"monitor": True},
    "kvaser": {"driver_mode": False},
    "pcan": {"state": "PASSIVE"},
    "slcan": {"listen_only": True},
    "vector": {"listen_only": True},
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
        if self.interface == "socketcand" and not _SOCKETCAND.fullmatch(str(self.channel)):
            raise BadKeyError("channel", "should look like HOST:PORT/CHANNEL")
        return self

    @model_validator(mode="after")
    def _has_rates_that_its_driver_can_set(self) -> Self:
        for key, rates in _SLCAN_RATES.items():
            if self.interface == "slcan" and getattr(self, key) not in rates:
                raise BadKeyError(key, f"SLCAN has only {', '.join(str(r) for r in rates if r)}")
        if self.interface == "pcan" and not (self.data_bitrate or self.bitrate in PCAN_BITRATES):
            known = ", ".join(map(str, sorted(PCAN_BITRATES)))
            raise BadKeyError("bitrate", f"PCAN has only {known}")
        if self.interface == "gs_usb" and self.data_bitrate:
            raise BadKeyError("data_bitrate", "python-can's gs_usb has no CAN FD; use socketcan")
        return self

    @model_validator(mode="after")
    def _has_options_that_its_driver_takes(self) -> Self:
        if taken := _OPTIONS.get(self.interface):
            for key, value in self.options.items():
                if key not in taken:
                    problem = f"{self.interface} takes only {', '.join(taken)}; remove it"
                    raise BadKeyError(f"options.{key}", problem)
                if key != "btr" and (isinstance(value, str) or value < 0):
                    raise BadKeyError(f"options.{key}", "should be a number, or true or false")
        return self

    @property
    def is_virtual(self) -> bool:
        """The bench's own bus. With a channel, `virtual` is python-can's, in this process."""
        return self.interface == "virtual" and self.channel is None

    @property
    def is_serial(self) -> bool:
        return self.interface in SERIAL_FRAMINGS

    @property
    def port(self) -> PortSettings:
        """For slcan and serial."""
        options = self.options
        return PortSettings(
            str(self.channel),
            self.serial_number,
            int(options.get("tty_baudrate") or options.get("baudrate") or self.baud),
            self.dtr,
            self.rts,
            float(options.get("sleep_after_open", self.settle_s)),
            bool(options.get("rtscts")),
        )

    def listening_only(self) -> Self | None:
        """The same, neither acknowledging frames nor flagging errors, if its driver can."""
        quiet = _LISTEN_ONLY.get(self.interface)
        return self.model_copy(update={"options": self.options | quiet}) if quiet else None

    @property
    def server(self) -> tuple[str, int, str]:
        """For socketcand: the host, the port and the channel."""
        found = _SOCKETCAND.fullmatch(str(self.channel))
        assert found
        return found[1], min(int(found[2]), 65535), found[3]

    def __str__(self) -> str:
        where = f"#{self.serial_number}" if self.serial_number else self.channel
        unit = f" of serial number {self.options['serial']}" if "serial" in self.options else ""
        return self.interface if where is None else f"{self.interface}:{where}{unit}"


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
