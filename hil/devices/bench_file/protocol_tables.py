"""The tables of a bench file for CANopen, for Modbus, and for the user's own protocol."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from hil.files.table import BadKeyError, Table
from hil.links.modbus.image import Area, Span

FileName = Annotated[str, Field(min_length=1, pattern=r"^[^\x00]+$")]
Address = Annotated[int, Field(ge=0, le=0xFFFF)]
UnitId = Annotated[int, Field(ge=0, le=255)]

_AREAS: tuple[Area, ...] = ("coil", "input", "register", "input_register")


class CanopenTable(Table):
    eds: FileName = Field(description="Its EDS or DCF, relative to this file.")
    node_id: int | None = Field(None, ge=1, le=127, description="Default: the DCF's.")
    name: str | None = Field(
        None, pattern=r"^\w+$", description="One of several has its PDOs called NAME:TPDO1."
    )
    heartbeat_ms: int | None = Field(
        None, ge=10, le=10_000, description="Its own and the bench's. Default: the DCF's, or 100."
    )
    sync_ms: int | None = Field(None, ge=5, le=10_000, description="Default: once a cycle.")
    bench_id: int = Field(127, ge=1, le=127, description="The node id of the bench's heartbeat.")
    configure: dict[str, int | float | str] = Field(
        {}, description="Objects to write by SDO before it is started, in this order."
    )


class WireTable(Table):
    coil: Address | None = None
    input: Address | None = Field(None, description="A discrete input.")
    register_: Address | None = Field(None, alias="register", description="A holding register.")
    input_register: Address | None = None
    count: int = Field(1, ge=1, le=32, description="Neighbours that make one number with it.")
    unit_id: UnitId | None = Field(None, description="If it is on another module of the line.")
    safe: float = Field(0.0, description="An output's value when nothing drives it.")
    signed: bool = False
    floating: bool = Field(False, description="Two registers that hold an IEEE 754 number.")
    low_word_first: bool = False
    scale: float = Field(1.0, description="The value of one count.")
    offset: float = 0.0
    unit: str | None = None

    @model_validator(mode="after")
    def _is_in_one_place(self) -> Self:
        if len(self._places) != 1:
            raise BadKeyError("coil", f"give exactly one of {', '.join(_AREAS)}")
        span = self.span(0)
        if span.address + span.size > 0x10000 or span.bits > 32:
            raise BadKeyError("count", "a wire has at most 32 bits, and ends by address 65535")
        if self.floating and (span.cell_bits, span.size) != (16, 2):
            raise BadKeyError("floating", "needs a register, and count = 2")
        if not self.scale:
            raise BadKeyError("scale", "should not be 0")
        return self

    def span(self, unit_id: int) -> Span:
        ((area, address),) = self._places
        own_id = unit_id if self.unit_id is None else self.unit_id
        return Span(own_id, area, address, self.count, self.low_word_first)

    @property
    def _places(self) -> list[tuple[Area, int]]:
        addresses = (self.coil, self.input, self.register_, self.input_register)
        return [(area, at) for area, at in zip(_AREAS, addresses, strict=True) if at is not None]


class ModbusTable(Table):
    unit_id: UnitId = Field(1, description="The module's address.")
    poll_ms: float = Field(20.0, ge=5, le=1000)
    answer_ms: float = Field(100.0, ge=5, le=5000, description="How long an answer may take.")
    wires: dict[str, WireTable] = Field(min_length=1, description="By the names of the mapping.")


class ProtocolTable(Table):
    name: str = Field(pattern=r"^[^\x00]+$", description="FILE.py:CLASS, or MODULE:CLASS.")
    options: dict[str, Any] = Field({}, description="For the class's constructor.")
