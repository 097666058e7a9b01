"""Keeps a user's name mere text in a spreadsheet and in a file name."""

import hashlib
import re
from functools import lru_cache

_FORMULA = re.compile(r"'*[=+\-@]")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)[\d¹²³]", re.IGNORECASE)
_MAX_STEM_BYTES = 200


@lru_cache(maxsize=4096)
def csv_text(name: str) -> str:
    """A spreadsheet would run a cell that begins with = + - or @. Other names are unchanged."""
    return f"'{name}" if _FORMULA.match(name) else name


def from_csv_text(cell: str) -> str:
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


def file_stem(name: str) -> str:
    """A name made safe for a file, and for a word of a candump line. Different names stay so."""
    unsafe = r"^." if _WINDOWS_DEVICE.fullmatch(name) else r"[^\w-]"
    stem = re.sub(unsafe, lambda found: "".join(f"%{b:02X}" for b in found[0].encode()), name)
    if len(stem.encode()) <= _MAX_STEM_BYTES:
        return stem
    return f"{stem[:40]}~{hashlib.sha256(name.encode()).hexdigest()[:16]}"
