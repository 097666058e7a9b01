"""A workbook's cell with what its format adds to its meaning: 12345 may show as K12+345."""

import re
from functools import lru_cache

from hil.scenario.formats.sheets.figures import DOWNHILL, UPHILL
from hil.scenario.formats.sheets.grid import Stored, Unreadable
from hil.scenario.formats.sheets.vocabulary import ONE_IN, plain, unit_named

# Text in quotes, an escaped character, what only pads or colours, a run of digits, or the rest.
_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|[_*].|\[[^\]]*\]|'
    r"(?P<digits>(?i:general)|@|\.?[0#?](?:[0#?.,]|[Ee][-+]| (?=[0#?])|/[?\d]+)*%?)|(?P<other>.)"
)
_CONDITION = re.compile(r"\[[<>=]")
_SYMBOL = re.compile(r"r ?=?|[a-z] ?=")
_SENSES = (*UPHILL, *DOWNHILL)

_Section = tuple[list[str], list[str]]
"""Its runs of digits, and the texts before, between and after them."""


def as_shown(number: float, number_format: str) -> Stored | Unreadable:
    """It is not rounded as the format would round it. No word of the format is dropped."""
    sections = _sections(number_format)[:3]
    if _CONDITION.search(number_format) and len({tuple(texts) for _, texts in sections}) > 1:
        return _unreadable(number_format)
    has_own_section = number < 0 and len(sections) > 1
    runs, texts = sections[has_own_section]
    before, after = texts[0].strip(" ()"), texts[-1].strip(" ()")
    if not runs:
        return _unreadable(number_format) if before and number else Stored(f"{number:.12g}")
    if len(runs) > 1:
        return _in_parts(number, runs, texts) or _unreadable(number_format)
    if _SYMBOL.fullmatch(plain(before)):
        before = ""
    elif plain(before) in _SENSES or (unit_named(before) not in ("", ONE_IN) and not after):
        before, after = "", after + plain(before)
    if has_own_section:
        before = before.removeprefix("-")
        # The word stands for the minus.
        number = -number if plain(after).endswith(_SENSES) and not unit_named(after) else number
    return Stored(f"{before}{_digits(number, runs[0])}{after}")


def text_as_shown(text: str, number_format: str) -> str:
    for runs, texts in _sections(number_format):
        if runs == ["@"]:
            return text.join(texts).strip()
    return text


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[_Section]:
    sections: list[_Section] = [([], [""])]
    for token in _TOKEN.finditer(number_format or "0"):
        runs, texts = sections[-1]
        if token["other"] == ";":
            sections.append(([], [""]))
        elif token["digits"]:
            runs.append(token["digits"])
            texts.append("")
        else:
            texts[-1] += token["quoted"] or token["escaped"] or token["other"] or ""
    return sections


def _digits(number: float, run: str) -> str:
    if run.endswith("%"):
        return f"{number * 100:.12g}%"
    if "/" in run and 0 < abs(number) < 1:
        return f"1/{1 / number:.12g}"
    thousands = len(run) - len(run.rstrip(","))
    return f"{number / 1000**thousands:.12g}"


def _in_parts(number: float, runs: list[str], texts: list[str]) -> Stored | None:
    """Text stands among the digits, as in K12+345 and 12m 40ch."""
    if not "".join(texts[1:-1]).strip():
        return Stored(f"{texts[0]}{_digits(number, runs[-1])}{texts[-1]}".strip())
    last = re.fullmatch(r"([0#?]+)(\.[0#?]*)?", runs[-1])
    if last is None or len(runs) > 2 or "." in runs[0] or number < 0:
        return None
    major, minor = divmod(round(number, 6), 10 ** len(last[1]))
    digits = f"{minor:0{len(last[1]) + 7}.6f}".rstrip("0").rstrip(".")
    return Stored(f"{texts[0]}{major:.0f}{texts[1]}{digits}{texts[2]}".strip())


def _unreadable(number_format: str) -> Unreadable:
    return Unreadable(
        f"its number format, {number_format:.60}, may change its meaning; format the cell as "
        "General, and type in what it showed"
    )
