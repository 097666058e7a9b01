"""A workbook's number with what its format adds to its meaning: 12345 may show as K12+345."""

import re

from hil.scenario.formats.sheets.grid import Stored
from hil.scenario.formats.sheets.vocabulary import unit_named

# Text in quotes, an escaped character, and what only pads or colours.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')


def as_shown(number: float, number_format: str) -> Stored:
    """It is not rounded as the format would round it."""
    section = number_format.split(";")[0]
    codes = _LITERAL.sub("", section)
    shown = _LITERAL.sub(lambda found: found[1] or found[2] or "", section)
    if re.search(r"[0#] ?\+ ?000(?!0)", shown) and number >= 0:
        kilometres, metres = divmod(round(number, 6), 1000)
        return Stored(f"K{kilometres:.0f}+{metres:010.6f}".rstrip("0").rstrip("."))
    if "%" in codes:
        return Stored(f"{number * 100:.12g}%")
    if re.search(r"[?#]/[?#\d]", codes) and 0 < abs(number) < 1:
        return Stored(f"1/{1 / number:.12g}")
    if re.match(r"\s*1 ?(in|:|/)", shown):
        return Stored(f"1 in {number:.12g}")
    if thousands := re.search(r"[0#](,+)(?![,0#?])", codes):
        number /= 1000 ** len(thousands[1])
    unit = re.split(r"[0#?],*|General", shown)[-1].strip()
    return Stored(f"{number:.12g}{unit if unit_named(unit) else ''}")
