"""Reads a TTOBench track (github.com/dkouzoup/TTOBench) as a plain line."""

import json
from pathlib import Path
from typing import Any

from hil.errors import InputError
from hil.scenario.text import read_text

_UNITS = {"m": 1.0, "km": 1000.0, "km/h": 1.0, "m/s": 3.6, "permil": 1.0}


def read_ttobench(path: Path) -> dict[str, Any]:
    try:
        track = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}.") from None
    try:
        stops = [at * _UNITS[track["stops"]["unit"]] for at in track["stops"]["values"]]
        limits = _stretches(track["speed limits"], "velocity", "speed_kmh", stops[-1])
        gradients = []
        if "gradients" in track:
            gradients = _stretches(track["gradients"], "slope", "permille", stops[-1])
        return {
            "start_m": stops[0],
            "length_m": stops[-1] - stops[0],
            "speed_limit_kmh": limits[0]["speed_kmh"],
            "stations": [{"name": f"S{n}", "at_m": at} for n, at in enumerate(stops, start=1)],
            "limits": limits,
            "gradients": gradients,
        }
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"{path}: not a TTOBench track: cannot use {error}.") from None


def _stretches(table: Any, quantity: str, key: str, end_m: float) -> list[dict[str, float]]:
    starts = [row[0] * _UNITS[table["units"]["position"]] for row in table["values"]]
    scale = _UNITS[table["units"][quantity]]
    return [
        {"from_m": from_m, "to_m": to_m, key: row[1] * scale}
        for row, from_m, to_m in zip(table["values"], starts, [*starts[1:], end_m], strict=True)
    ]
