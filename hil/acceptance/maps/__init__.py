"""The two track maps. Cases vary only what a device is not told: timetables and faults."""

import shutil
import tomllib
from pathlib import Path
from typing import Any, Literal

from hil.devices.wire_export import export_wire
from hil.run.loader import make_plan

MapName = Literal["plain", "junction"]

ENTRY_M = 290.0
STATION_A_M = 490.0
LIMIT_M = 700.0
STATION_B_M = 1400.0
POINTS_M = 450.0
TERMINUS_M = 500.0

_FOLDER = Path(__file__).parent


def scenario_of(name: MapName, cycle_ms: int) -> dict[str, Any]:
    return tomllib.loads((_FOLDER / f"{name}.toml").read_text("utf-8")) | {"cycle_ms": cycle_ms}


def export_map(name: MapName, cycle_ms: int, folder: Path) -> None:
    """As `vobc wire` would, and the scenario too."""
    export_wire(make_plan(scenario_of(name, cycle_ms)), folder)
    shutil.copyfile(_FOLDER / f"{name}.toml", folder / "scenario.toml")
