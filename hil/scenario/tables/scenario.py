"""A scenario file, as written."""

from typing import Literal

from pydantic import Field

from hil.files.table import Lasting, Seconds, Table
from hil.scenario.tables.commands import CommandTable
from hil.scenario.tables.expect import Expectation
from hil.scenario.tables.faults import AnyFault
from hil.scenario.tables.line import Line
from hil.scenario.tables.trains import TrainTable

SCENARIO_FORMAT = 1
MAX_TRAINS = 500

Scheme = Literal["backup-positioning", "interlocking", "perception", "none"]


class Fallback(Table):
    scheme: Scheme = "backup-positioning"
    driver_speed_kmh: float = Field(25.0, ge=5, le=160)
    takeover_s: Seconds = Field(20.0, description="From standstill until the driver moves off.")
    radio_takeover_s: Seconds | None = Field(
        None, description="The driver takes over after standing this long with no radio."
    )
    restricted_kmh: float | None = Field(
        None, ge=10, le=160, description="What a live VOBC enforces while the driver has control."
    )
    second_radio: bool = Field(True, description="Each radio can change to the other network.")
    hot_standby: bool = Field(False, description="The backup unit keeps a position all the time.")
    perception_range_m: float = Field(300.0, ge=30, le=1500)


class Scenario(Table):
    format: Literal[1] = 1
    name: str = Field("", max_length=200, description="By default, the file's name.")
    description: str = Field("", max_length=2000)
    duration_s: Lasting = Field(3600.0, description="It also ends once every train has left.")
    seed: int = Field(1, ge=0, lt=2**63)
    cycle_ms: int = Field(50, ge=10, le=200)
    line: Line
    fallback: Fallback = Fallback()
    trains: list[TrainTable] = Field(min_length=1, max_length=MAX_TRAINS)
    faults: list[AnyFault] = Field([], max_length=10_000)
    commands: list[CommandTable] = Field([], max_length=10_000)
    expect: list[Expectation] = Field([], max_length=1000)
