"""From `--set` and `--sweep` to checked parameters."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, get_args

import numpy as np
from pydantic import ValidationError
from pydantic.fields import FieldInfo

from hil.errors import InputError, did_you_mean
from hil.files.table import Table
from hil.studies.study import Parameters

MAX_SWEEP_POINTS = 10_000


def read_settings(kind: type[Table], settings: Sequence[str]) -> dict[str, str]:
    return dict(_split(kind, "--set", setting) for setting in settings)


def read_sweeps(kind: type[Table], sweeps: Sequence[str]) -> list[dict[str, str]]:
    """The settings of each point: every combination of the values given."""
    pairs = (_split(kind, "--sweep", sweep) for sweep in sweeps)
    axes = {key: _sweep_values(key, text) for key, text in pairs}
    count = math.prod(map(len, axes.values()))
    if count > MAX_SWEEP_POINTS:
        raise InputError(f"--sweep: gives {count:,} points; the most is {MAX_SWEEP_POINTS:,}.")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values()) if axes]


def parameters_from(kind: type[Parameters], given: Mapping[str, str]) -> Parameters:
    try:
        return kind.model_validate(given, strict=False)
    except ValidationError as error:
        problems = []
        for details in error.errors():
            if cause := details.get("ctx", {}).get("error"):
                problems.append(f"{cause}.")
                continue
            key = str(details["loc"][0])
            hint = " To try several values, use --sweep." if {",", ":"} & {*given[key]} else ""
            allowed = allowed_values(kind.model_fields[key])
            problems.append(f"{key}: should be {allowed}, not {given[key]!r:.60}.{hint}")
        raise InputError("\n".join(problems)) from None


def allowed_values(field: FieldInfo) -> str:
    kinds = get_args(field.annotation) or (field.annotation,)
    if bool in kinds:
        return "true or false"
    bounds: dict[str, Any] = {
        name: getattr(rule, name)
        for rule in field.metadata
        for name in ("ge", "le")
        if hasattr(rule, name)
    }
    if not bounds:
        return "one of " + ", ".join(map(str, kinds))
    whole = "a whole number " if int in kinds else ""
    return f"{whole}from {bounds['ge']:g} to {bounds['le']:g}"


def _split(kind: type[Table], option: str, setting: str) -> tuple[str, str]:
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not equals:
        raise InputError(f"{option} {setting}: should be KEY=VALUE. --keys lists the keys.")
    if key not in kind.model_fields:
        raise InputError(f"{option} {key}: unknown key; {did_you_mean(key, kind.model_fields)}")
    return key, text


def _sweep_values(key: str, text: str) -> list[str]:
    if ":" not in text:
        return [value.strip() for value in text.split(",")]
    try:
        first, last, count = map(float, text.split(":"))
    except ValueError:
        first = last = count = math.nan
    if not (math.isfinite(last - first) and 2 <= count <= MAX_SWEEP_POINTS and count % 1 == 0):
        raise InputError(
            f"--sweep {key}={text}: should be FIRST:LAST:COUNT, with a count from 2 to "
            f"{MAX_SWEEP_POINTS}, or values between commas."
        )
    return [f"{value:.12g}" for value in np.linspace(first, last, int(count))]
