"""What pytest's process and the bench's say to each other, as pickles on a pipe."""

import os
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Moment:
    """When a step of a test came about. Public."""

    t_s: float
    elapsed_s: float
    """Since the step before it, or since `after`."""
    value: float | None = None
    """Of a signal."""
    details: dict[str, Any] = field(default_factory=dict)
    """Of an event."""
    _entry: int | None = field(default=None, repr=False, compare=False)
    """The number of the fault or command that began."""


@dataclass(frozen=True)
class Caller:
    """The test, and the state of pytest's process as the test starts its run."""

    name: str
    node_id: str
    folder: Path
    options: Namespace
    """The `--vobc-*` options."""
    called_from: Path
    """Where pytest was started."""
    working_folder: Path
    environment: dict[str, str]
    search_path: list[str]
    """Where the user's modules are, such as a driving law."""


@dataclass(frozen=True)
class Request:
    """A call of a method of hil.pytest_plugin.steps.Steps. Each gets one answer, in order."""

    test: int
    step: str
    arguments: bytes
    """Pickled apart, since one may be of a class that the bench cannot import."""


@dataclass(frozen=True)
class Failure:
    """The answer to a step that raised."""

    kind: str
    """AssertionError, InputError or BenchError."""
    message: str
    traceback: str | None = None
    """Only of a mistake in the bench."""


@dataclass(frozen=True)
class Report:
    """The answer to `close`."""

    text: str
    """pytest shows it on a failure."""
    properties: list[tuple[str, Any]]
    """For pytest's JUnit file."""


def plain(value: Any) -> Any:
    """With built-in types for enums and other subclasses, so that unpickling imports nothing."""
    match value:
        case bool():
            return value
        case str():
            return str.__str__(value)
        case int():
            return int(value)
        case float():
            return float(value)
        case os.PathLike():
            return Path(value)
        case Mapping():
            return {plain(key): plain(each) for key, each in value.items()}
        case list():
            return [plain(each) for each in value]
        case tuple():
            return tuple(plain(each) for each in value)
    return value
