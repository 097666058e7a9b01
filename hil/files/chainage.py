"""Chainage as it is written on drawings: `K12+345` is 12,345 m."""

import re
import unicodedata
from typing import Any

# Without a K, only three digits show that it is not a survey station of 100 ft, such as 12+34.
PATTERN = (
    r"^\s*(?:[A-Za-z]{0,3}[Kk][Mm]? ?(\d{1,4}) ?\+ ?(\d{1,3})|(\d{1,4})\+(\d{3}))([.,]\d+)?\s*$"
)


def posted_m(text: str) -> float | None:
    """The metres of kilometres-plus-metres, or None if the text is not of that form."""
    found = re.match(PATTERN, unicodedata.normalize("NFKC", text))
    if found is None:
        return None
    metres = int(found[1] or found[3]) * 1000 + int(found[2] or found[4])
    return float(f"{metres}.{(found[5] or '.0')[1:]}")


def in_metres(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    if (metres := posted_m(given)) is None:
        raise ValueError(
            f'should be metres without quotes, or a chainage such as "K12+345", not {given!r:.60}'
        )
    return metres
