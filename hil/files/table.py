"""The base of every table in a user's file, and the reading and checking of one."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails

from hil.errors import InputError, did_you_mean
from hil.files import chainage
from hil.files.spelling import respelt
from hil.files.syntax import MAX_NESTING, check_shape, syntax_error, too_deep
from hil.files.text import read_text
from hil.files.validation_messages import key_of, problem_of

MAX_CHAINAGE_M = 1_000_000
MAX_DURATION_S = 7 * 24 * 3600

_MAX_PROBLEMS = 8
# tomllib takes quadratic time over a dotted key, so a long one is refused before it looks.
_ENDLESS_KEY = re.compile(rf"^[ \t\[]*(?:[\w\"' -]+\.){{{MAX_NESTING}}}", re.MULTILINE)


def _tidy_name(name: str) -> str:
    """Names that look alike are alike, and none can steer a terminal or break a line."""
    if any(unicodedata.category(each) in ("Cc", "Cs", "Zl", "Zp") for each in name):
        raise ValueError(f"{name!r} holds a line break or a control character; remove it")
    if not name.strip():
        raise ValueError("should not be empty")
    return unicodedata.normalize("NFC", name.strip())


_Metres = Annotated[float, Field(ge=-50_000, le=MAX_CHAINAGE_M)]
_Posted = Annotated[str, Field(pattern=chainage.PATTERN)]

Name = Annotated[str, Field(min_length=1, max_length=64), AfterValidator(_tidy_name)]
Chainage = Annotated[
    _Metres, BeforeValidator(chainage.in_metres, json_schema_input_type=_Metres | _Posted)
]
Seconds = Annotated[float, Field(ge=0, le=MAX_DURATION_S)]
Lasting = Annotated[float, Field(gt=0, le=MAX_DURATION_S)]
SpeedLimit = Annotated[float, Field(ge=5, le=400)]
Rate = Annotated[float, Field(ge=0.1, le=2.5)]
Share = Annotated[float, Field(ge=0, le=1)]


class BadKeyError(ValueError):
    """Raised by a check that knows which key is wrong. `key` is relative to the table checked."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f"{key}: {problem}")
        self.key, self.problem = key, problem


@contextmanager
def under(table: str) -> Iterator[None]:
    """Makes the key of a BadKeyError relative to the table around this one."""
    try:
        yield
    except BadKeyError as error:
        raise BadKeyError(f"{table}.{error.key}", error.problem) from None


class _UnknownKeyError(BadKeyError):
    pass


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given:
                if key not in known:
                    raise _unknown_key(str(key)[:100], known)
        return given


def _unknown_key(key: str, known: Iterable[str]) -> BadKeyError:
    shown = key if key.isprintable() and key else repr(key)
    if key.strip().casefold() in known:
        return BadKeyError(shown, "given twice, in different letter case; keep one")
    return _UnknownKeyError(shown, f"unknown key; {did_you_mean(key, known)}")


AnyTable = TypeVar("AnyTable", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    if _ENDLESS_KEY.search(text):
        raise too_deep(path)
    try:
        given = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        problem, _, place = str(error).rpartition(" (at ")
        line = (
            int(found[0]) if (found := re.search(r"\d+", place)) else text.rstrip().count("\n") + 1
        )
        raise syntax_error(path, "TOML", text, line, problem) from None
    except ValueError:
        raise InputError(f"{path}: holds a number of thousands of digits. Correct it.") from None
    except RecursionError:
        raise too_deep(path) from None
    check_shape(given, path)
    return given


def check_format(given: Mapping[str, Any], origin: Path | str, newest: int) -> None:
    """Before anything else, since a newer file's keys would only mislead."""
    for key, version in given.items():
        if key.casefold() == "format" and isinstance(version, int) and newest < version < 10**9:
            raise InputError(
                f"{origin}: format: the file is format {version}, and this release reads up to "
                f"{newest}. Upgrade vobc-hil."
            )


def validate(kind: type[AnyTable], given: Any, origin: Path | str, under: str = "") -> AnyTable:
    """Keys and keywords may be in any letter case."""
    given = respelt(kind, given)
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        problems = [_problem(kind, given, details, under) for details in error.errors()]
        lines = [f"{origin}: {problem}" for problem in dict.fromkeys(problems)]
        if len(lines) > _MAX_PROBLEMS:
            lines[_MAX_PROBLEMS:] = [f"... and {len(lines) - _MAX_PROBLEMS} more."]
        raise InputError("\n".join(lines)) from None


def _problem(kind: type[BaseModel], given: Any, details: ErrorDetails, under: str) -> str:
    key, cause = under + key_of(given, details), details.get("ctx", {}).get("error")
    if isinstance(cause, _UnknownKeyError) and (home := _home(kind, cause.key, details["loc"])):
        return f"{key}.{cause.key}: unknown here; it belongs {home}".lstrip(".")
    if isinstance(cause, BadKeyError):
        return f"{key}.{cause.key}: {cause.problem}".lstrip(".")
    return f"{key}: {problem_of(details)}".lstrip(".: ")


def _home(kind: type[BaseModel], key: str, found_in: tuple[int | str, ...]) -> str | None:
    """In TOML a key falls under the last header above it, which is easily forgotten."""
    if key in kind.model_fields and key != "name":
        return "at the top of the file, above the first [header]"
    for name, field in kind.model_fields.items():
        if len(found_in) < 2 and key in getattr(field.annotation, "model_fields", ()):
            return f"under [{name}]"
    return None
