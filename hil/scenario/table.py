"""The base of every table in a user's file, and the wording of what is wrong with one."""

import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from hil.errors import InputError, did_you_mean
from hil.scenario.text import read_text

MAX_CHAINAGE_M = 1_000_000
MAX_DURATION_S = 7 * 24 * 3600

Name = Annotated[str, Field(min_length=1, max_length=64)]
Chainage = Annotated[float, Field(ge=-50_000, le=MAX_CHAINAGE_M)]
Seconds = Annotated[float, Field(ge=0, le=MAX_DURATION_S)]
Lasting = Annotated[float, Field(gt=0, le=MAX_DURATION_S)]
SpeedLimit = Annotated[float, Field(ge=10, le=400)]
Share = Annotated[float, Field(ge=0, le=1)]

_MAX_PROBLEMS = 8


class BadKeyError(ValueError):
    """Raised by a check that knows which key is wrong. `key` is relative to the table checked."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f"{key}: {problem}")
        self.key, self.problem = key, problem


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            for key in given:
                if key not in cls.model_fields:
                    raise BadKeyError(key, f"unknown key; {did_you_mean(key, cls.model_fields)}")
        return given


AnyTable = TypeVar("AnyTable", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}. Correct that line.") from None
    except RecursionError:
        raise InputError(f"{path}: tables or lists are nested too deeply.") from None


def check_format(given: Mapping[str, Any], origin: Path | str, newest: int) -> None:
    """Before anything else, since a newer file's keys would only mislead."""
    version = given.get("format", 1)
    if isinstance(version, int) and version > newest:
        raise InputError(
            f"{origin}: format: the file is format {version}, and this release reads up to "
            f"{newest}. Upgrade vobc-hil."
        )


def validate(kind: type[AnyTable], given: Any, origin: Path | str, under: str = "") -> AnyTable:
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        problems = [_problem(given, details, under) for details in error.errors()]
        lines = [f"{origin}: {problem}" for problem in dict.fromkeys(problems)]
        raise InputError("\n".join(lines[:_MAX_PROBLEMS])) from None


def _problem(given: Any, details: ErrorDetails, under: str) -> str:
    key = under + _key(given, details["loc"], missing=details["type"] == "missing")
    context, value = details.get("ctx", {}), details["input"]
    cause = context.get("error")
    if isinstance(cause, BadKeyError):
        return f"{key}.{cause.key}: {cause.problem}".lstrip(".")
    key = key.lstrip(".")
    match details["type"]:
        case "value_error":
            return f"{key}: {cause}" if key else str(cause)
        case "missing":
            return f"{key}: missing; add it"
        case "union_tag_not_found":
            return f"{key}.{context['discriminator'].strip(chr(39))}: missing; add it"
        case "union_tag_invalid":
            known = [tag.strip("' ") for tag in context["expected_tags"].split(",")]
            tag = context["discriminator"].strip("'")
            return (
                f"{key}.{tag}: {context['tag']!r} is unknown; {did_you_mean(context['tag'], known)}"
            )
        case "model_type" | "model_attributes_type" | "dict_type":
            return f"{key}: should be a table, not {value!r:.60}"
    expectation = details["msg"].removeprefix("Input ").removeprefix("String ")
    return f"{key}: {expectation}, not {value!r:.60}"


def _key(given: Any, location: Sequence[int | str], missing: bool) -> str:
    """The path as the user wrote it, without the names that pydantic gives to alternatives."""
    key = ""
    for depth, part in enumerate(location, start=1):
        if isinstance(given, list) and isinstance(part, int):
            key, given = f"{key}[{part}]", given[part]
        elif isinstance(given, Mapping) and part in given:
            key, given = f"{key}.{part}", given[part]
        elif missing and depth == len(location):
            key = f"{key}.{part}"
    return key
