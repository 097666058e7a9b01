"""How one of a user's files names another, and how a complaint finds its way back to a key."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from hil.errors import InputError
from hil.files.table import BadKeyError

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
SHEET_SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES)
DOCUMENT_SUFFIXES = (".json", ".yaml", ".yml")

_PICK = re.compile(r"(.*\.(?:json|yaml|yml|csv|tsv|txt|xlsx|xlsm))#(.+)", re.IGNORECASE)


def located(path: Path) -> tuple[Path, str]:
    """The file, and what follows `#`: a railtoolkit path or train, or a sheet or a direction."""
    file, name = found.groups() if (found := _PICK.fullmatch(str(path))) else (str(path), "")
    # A scenario that was written on Windows should run in CI too.
    return Path(file.replace("\\", "/")), name


def existing(key: str, path: Path) -> Path:
    file = located(path)[0]
    try:
        if file.is_file():
            return path
        beside = [each.name for each in file.parent.iterdir()]
    except (OSError, ValueError):
        beside = []
    close = get_close_matches(file.name, beside, n=1, cutoff=0.8)
    cure = f"did you mean {close[0]!r}?" if close else "give its path from the file that names it"
    raise BadKeyError(key, f"there is no file {str(file)!r:.300}; {cure}")


def keys_of(given: Any) -> set[str]:
    """A document's top keys, which show what kind it is."""
    return {key.strip().casefold() for key in given} if isinstance(given, dict) else set()


@contextmanager
def keys_under(origin: Path | str, prefix: str) -> Iterator[None]:
    """Turns a complaint about a key into one that also names its file and its table."""
    try:
        yield
    except BadKeyError as error:
        raise InputError(f"{origin}: {prefix}{error}") from None
