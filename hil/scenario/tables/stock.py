"""Rolling stock: the presets, and a table of values over one of them."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from hil.errors import did_you_mean
from hil.files.table import BadKeyError, Rate, SpeedLimit, Table
from vobc.interface.stock import Stock

Delay = Annotated[float, Field(ge=0, le=10)]

PRESETS: dict[str, dict[str, Any]] = {
    "metro": {},
    # Length, speed and comfort are those of Pan Deng and Zheng Yingping, 2014, and the guaranteed
    # rate is their 8,500 m from 380 km/h. The rest is chosen to suit a 16-car multiple unit.
    "high-speed": {
        "length_m": 400.0,
        "mass_t": 890.0,
        "rotating_mass_factor": 1.06,
        "max_speed_kmh": 380.0,
        "max_traction_kn": 520.0,
        "max_power_kw": 21_000.0,
        "resistance_n": [5600.0, 130.0, 11.0],
        "service_brake_mps2": 0.7,
        "planned_brake_mps2": 0.5,
        "emergency_brake_mps2": 0.9,
        "guaranteed_brake_mps2": 0.65,
        "comfort_accel_mps2": 0.55,
        "comfort_jerk_mps3": 0.5,
        "margin_m": 110.0,
    },
}
"""What each preset changes from the defaults below, which are the metro train's."""


class StockTable(Table):
    preset: str = Field("metro", description="Supplies every value that is not given.")
    length_m: float = Field(120.0, ge=10, le=2000)
    mass_t: float = Field(200.0, ge=1, le=20_000)
    rotating_mass_factor: float = Field(1.08, ge=1, le=1.5)
    max_speed_kmh: SpeedLimit = 80.0
    max_traction_kn: float = Field(220.0, gt=0, le=5000)
    max_power_kw: float = Field(2400.0, gt=0, le=1e6)
    tractive_effort: list[Annotated[list[float], Field(min_length=2, max_length=2)]] = Field(
        [], description="Pairs of km/h and kN, by rising speed: a further cap on traction."
    )
    resistance_n: list[Annotated[float, Field(ge=0)]] = Field(
        [2400.0, 30.0, 6.0], min_length=3, max_length=3, description="A + B v + C v², v in m/s."
    )
    service_brake_mps2: Rate = 1.0
    planned_brake_mps2: Rate = 0.6
    emergency_brake_mps2: Rate = 1.2
    guaranteed_brake_mps2: Rate = 1.0
    comfort_accel_mps2: Rate = 1.0
    comfort_jerk_mps3: float = Field(0.75, ge=0.3, le=2)
    response_s: float = Field(0.15, ge=0, le=1)
    reaction_s: Delay = 0.2
    traction_cut_s: Delay = 0.15
    brake_build_up_s: Delay = 1.0
    margin_m: float = Field(55.0, ge=0, le=2000)

    @model_validator(mode="before")
    @classmethod
    def _over_preset(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(preset := given.get("preset", "metro"), str):
            preset = preset.strip().casefold()
            if preset not in PRESETS:
                raise BadKeyError(
                    "preset", f"{preset!r} is unknown; {did_you_mean(preset, PRESETS)}"
                )
            return PRESETS[preset] | given | ({"preset": preset} if "preset" in given else {})
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for lower, upper in (
            ("planned_brake_mps2", "service_brake_mps2"),
            ("guaranteed_brake_mps2", "emergency_brake_mps2"),
        ):
            if getattr(self, lower) > getattr(self, upper):
                raise BadKeyError(lower, f"should be at most {upper} ({getattr(self, upper):g})")
        speeds = [speed for speed, _ in self.tractive_effort]
        if speeds != sorted(set(speeds)) or any(min(pair) < 0 for pair in self.tractive_effort):
            raise BadKeyError("tractive_effort", "speeds should rise, and nothing be negative")
        return self

    def data_sheet(self) -> Stock:
        constant, linear, square = self.resistance_n
        in_si = {
            "mass_kg": self.mass_t * 1000,
            "max_speed_mps": self.max_speed_kmh / 3.6,
            "max_traction_n": self.max_traction_kn * 1000,
            "max_power_w": self.max_power_kw * 1000,
            "resistance_n": (constant, linear, square),
            "tractive_effort": tuple((kmh / 3.6, kn * 1000) for kmh, kn in self.tractive_effort),
        }
        return Stock(**self.model_dump(include=set(Stock.__dataclass_fields__)) | in_si)
