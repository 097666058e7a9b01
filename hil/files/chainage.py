"""Chainage as it is written on drawings: `K12+345` is 12,345 m, and `12m 40ch` is 12½ miles."""

import re
import unicodedata
from typing import Any

# Without a K, only three digits show that it is not a survey station of 100 ft, such as 12+34.
_POSTED = (
    r"^\s*(?:[左右上下]?[A-Za-z]{0,3}[Kk][Mm]? ?(\d{1,4}) ?\+ ?(\d{1,3})|(\d{1,4})[Kk]?\+(\d{3}))"
    r"([.,]\d+)?\s*$"
)
# German posts stand every 100 m: 12,3+45.
_HECTOMETRIC = r"^\s*(?:[Kk][Mm] ?)?(\d{1,4})[.,](\d) ?\+ ?(\d{1,2})([.,]\d+)?\s*$"
_IMPERIAL = (
    r"^\s*(\d{1,3}) ?[Mm](?:i|iles?)?[ ,]*(\d{1,4}(?:\.\d+)?) ?"
    r"(?:([Cc](?:[Hh]|hs|hains?)?)|[Yy](?:ds?|ards?)?)\s*$"
)
PATTERN = "|".join((_POSTED, _HECTOMETRIC, _IMPERIAL))

MILE_M, CHAIN_M, YARD_M = 1609.344, 20.1168, 0.9144


def posted_m(text: str) -> float | None:
    """The metres of kilometres-plus-metres, or None if the text is not of that form."""
    text = unicodedata.normalize("NFKC", text)
    if found := re.match(_POSTED, text):
        metres = int(found[1] or found[3]) * 1000 + int(found[2] or found[4])
    elif found := re.match(_HECTOMETRIC, text):
        metres = int(found[1]) * 1000 + int(found[2]) * 100 + int(found[3])
    else:
        return None
    return float(f"{metres}.{(found.groups()[-1] or '.0')[1:]}")


def imperial_m(text: str) -> float | None:
    """The metres of miles and chains, or of miles and yards; or None."""
    found = re.match(_IMPERIAL, unicodedata.normalize("NFKC", text))
    if found is None:
        return None
    rest_m = round(float(found[2]) * (CHAIN_M if found[3] else YARD_M), 6)
    return round(int(found[1]) * MILE_M + rest_m, 6) if rest_m < MILE_M else None


def in_metres(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    if (metres := posted_m(given)) is None and (metres := imperial_m(given)) is None:
        raise ValueError(
            f'should be metres without quotes, or a chainage such as "K12+345", not {given!r:.60}'
        )
    return metres
