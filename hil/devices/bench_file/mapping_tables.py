"""The tables of a bench file that map a device's own messages to ours."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from hil.files.table import BadKeyError, Table

EMULATED = "emulated"

Byte = Annotated[int, Field(ge=0, le=0xFF)]
Profile = Literal["e2e-1", "e2e-2", "e2e-4", "e2e-5", "e2e-11", "e2e-22", "crc8", "counter"]

# For each profile: the keys that it needs, and those that it also takes.
_KEYS: dict[Profile, tuple[set[str], set[str]]] = {
    "e2e-1": ({"data_id"}, {"data_id_mode", "checksum", "counter"}),
    "e2e-11": ({"data_id"}, {"data_id_mode", "checksum", "counter"}),
    "e2e-2": ({"data_ids"}, set()),
    "e2e-22": ({"data_ids"}, {"offset_bytes"}),
    "e2e-4": ({"data_id"}, {"offset_bytes"}),
    "e2e-5": ({"data_id"}, {"offset_bytes"}),
    "crc8": ({"checksum"}, {"counter", "polynomial", "initial", "final_xor", "reflected"}),
    "counter": ({"counter"}, set()),
}


class SignalMap(Table):
    source: str | None = Field(None, description="MESSAGE.SIGNAL, or `emulated`.")
    value: float | str | None = Field(None, description="A constant, or the name of a value.")
    scale: float | None = Field(None, description="Replaces the conversion between the units.")
    offset: float = Field(0.0, description="Added last.")
    unit: str | None = Field(None, description="Of the device's signal, if its DBC does not say.")
    wrap: bool = Field(False, description="For counters: wrap round instead of saturating.")
    unwrap: bool = Field(False, description="As `wrap`, and count on as the source rolls over.")
    invalid: list[int] | None = Field(
        None, description="The raw values of the device's signal that are no measurement."
    )
    values: dict[str, float | str] | None = Field(
        None, min_length=1, description="An enumeration: from the source's values to the target's."
    )

    @property
    def wraps(self) -> bool:
        return self.wrap or self.unwrap

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        if (self.source is None) == (self.value is None):
            raise BadKeyError("source", "give either this or `value`")
        allowed = {"source", "scale", "offset", "unit", "wrap", "unwrap", "invalid"}
        if self.source in (None, EMULATED):
            allowed = {"source", "value"}
        elif self.values:
            allowed = {"source", "values"}
        for key in sorted(self.model_fields_set - allowed):
            raise BadKeyError(key, "has no effect beside the other keys; remove it")
        if self.scale == 0:
            raise BadKeyError("scale", "should not be 0; for a constant, give `value`")
        return self


def _spelt_out(given: Any) -> Any:
    if isinstance(given, str):
        return {"source": given}
    return {"value": float(given)} if isinstance(given, int | float) else given


Mapped = Annotated[
    SignalMap, BeforeValidator(_spelt_out, json_schema_input_type=SignalMap | str | float)
]


class MessageMap(Table):
    message: str = Field(description="The message to make.")
    period_ms: float | None = Field(
        None, ge=5, le=10_000, description="Without it, one for each frame of the first source."
    )
    timeout_ms: float | None = Field(
        None, ge=5, le=60_000, description="It stops once a source is older. Default: 3 periods."
    )
    signals: dict[str, Mapped] = Field(description="By the name of the signal to fill.")
    rest: Literal["initial", "emulated"] | None = Field(
        None, description="What fills the signals that are not listed."
    )


class J1939Table(Table):
    address: int | None = Field(None, ge=0, le=253, description="The device's source address.")
    bench_address: int | None = Field(None, ge=0, le=253, description="The bench's own.")


class ProtectionTable(Table):
    profile: Profile = Field(description="An AUTOSAR E2E profile, a plain CRC-8, or a counter.")
    data_id: int = Field(0, ge=0, le=0xFFFFFFFF)
    data_ids: list[Byte] = Field([0] * 16, min_length=16, max_length=16)
    data_id_mode: Literal["both", "alternating", "low", "nibble"] = "both"
    offset_bytes: int = Field(0, ge=0, le=63, description="Where the E2E header begins.")
    checksum: str | None = Field(None, description="The signal that holds it.")
    counter: str | None = Field(None, description="The signal that holds it.")
    polynomial: Byte = 0x1D
    initial: Byte = 0xFF
    final_xor: Byte = 0xFF
    reflected: bool = False
    max_step: int = Field(3, ge=1, le=1000, description="The counter may jump this far.")

    @model_validator(mode="after")
    def _fits_its_profile(self) -> Self:
        needed, optional = _KEYS[self.profile]
        for key in sorted(needed - self.model_fields_set):
            raise BadKeyError(key, f"missing; {self.profile} needs it")
        for key in sorted(self.model_fields_set - needed - optional - {"profile", "max_step"}):
            raise BadKeyError(key, f"is no part of {self.profile}; remove it")
        bits = 32 if self.profile == "e2e-4" else 12 if self.data_id_mode == "nibble" else 16
        if self.data_id >> bits:
            raise BadKeyError("data_id", f"has only {bits} bits here")
        if self.profile == "e2e-11" and self.data_id_mode in ("alternating", "low"):
            raise BadKeyError("data_id_mode", "e2e-11 has only `both` and `nibble`")
        return self
