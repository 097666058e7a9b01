"""Reads a line from a file of any supported kind."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from hil.errors import InputError
from hil.scenario.line import LINE_FORMAT, Line
from hil.scenario.table import check_format, read_toml, validate
from hil.scenario.ttobench import read_ttobench

READERS: dict[str, Callable[[Path], dict[str, Any]]] = {".toml": read_toml, ".json": read_ttobench}


def read_line(path: Path) -> Line:
    reader = READERS.get(path.suffix.lower())
    if reader is None:
        raise InputError(f"{path}: a line file should end in {', '.join(READERS)}.")
    given = reader(path)
    check_format(given, path, LINE_FORMAT)
    line = validate(Line, given, path)
    if line.file is not None:
        raise InputError(f"{path}: file: a line file cannot name another; describe the line here.")
    return line
