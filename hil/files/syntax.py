"""What the readers of TOML, JSON and YAML share: limits on shape, and words for bad syntax."""

import re
import unicodedata
from pathlib import Path
from typing import Any

from hil.errors import InputError

MAX_NESTING = 32
MAX_VALUES = 1_000_000

_CURES = (
    (r"^\s*```", "Remove the code fence."),
    (r"^\s*//", "Remove the comment."),
    (r"^ *\t.*: ", "Indent with spaces, not tabs."),
    (r"=\s*[A-Za-z]*\d+\+\d", 'Put the chainage in quotes: "K12+345".'),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point and no commas."),
    (r'=\s*"[^"]*\\', "Write a path with / instead of \\."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in small letters."),
    (r"=\s*[\d.]+ ?[a-df-z]", "Leave out the unit; the key's name gives it."),
    (r"=\s*(?!true|false)[A-Za-z]", "Put text in quotes."),
)
_LOOKALIKES = re.compile(
    "[\xa0\u2000-\u200b\u2013\u2018\u2019\u201c-\u201e\u2212\u3000\uff01-\uff5e]"
)


def syntax_error(path: Path, language: str, text: str, line: int, problem: str) -> InputError:
    """Shows the line, and the cure if the slip is a common one."""
    lines = text.split("\n")
    typed = lines[min(line, len(lines)) - 1][:200]
    cure = next((cure for slip, cure in _CURES if re.search(slip, typed)), "Correct that line.")
    if odd := _LOOKALIKES.search(typed):
        cure = f"Retype the {unicodedata.name(odd[0]).lower()} as a plain character."
    shown = "".join(each if each.isprintable() else " " for each in typed.strip())
    return InputError(
        f"{path}: line {line}: not valid {language}: {problem}. {cure}\n    {shown}".rstrip()
    )


def too_deep(origin: Path | str) -> InputError:
    return InputError(f"{origin}: tables or lists are nested past the limit of {MAX_NESTING}.")


def check_shape(given: Any, origin: Path | str) -> None:
    """Level by level and counting, since YAML's aliases can make a small file endless."""
    level, count = [given], 0
    for _ in range(MAX_NESTING + 1):
        nests = [each for each in level if isinstance(each, dict | list)]
        if not nests:
            return
        count += sum(map(len, nests))
        if count > MAX_VALUES:
            raise InputError(f"{origin}: holds more than the limit of {MAX_VALUES:,} values.")
        level = [
            each for nest in nests for each in (nest.values() if isinstance(nest, dict) else nest)
        ]
    raise too_deep(origin)
