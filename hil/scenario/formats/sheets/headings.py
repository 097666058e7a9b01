"""What the columns of a spreadsheet of a line may be called, and in which units."""

import re
import unicodedata
from difflib import get_close_matches
from typing import NamedTuple

_LENGTH = {"m": 1.0, "km": 1000.0, "米": 1.0}
_SPEED = {"km/h": 1.0, "kmh": 1.0, "kph": 1.0, "m/s": 3.6, "mps": 3.6, "mph": 1.609344}
_SLOPE = {"‰": 1.0, "permille": 1.0, "permil": 1.0, "%": 10.0, "percent": 10.0}


class Meaning(NamedTuple):
    names: str
    """Without their spaces, and separated by spaces."""
    units: dict[str, float]
    usual_unit: str = ""
    """Empty where railways differ, so that the sheet has to say."""


MEANINGS = {
    "from_m": Meaning("from start begin fromchainage startchainage 起点 起点里程", _LENGTH),
    "to_m": Meaning("to end tochainage endchainage 终点 终点里程", _LENGTH),
    "at_m": Meaning("at chainage position location km 里程 中心里程", _LENGTH),
    "speed_kmh": Meaning("speed speedlimit limit maxspeed vmax 限速", _SPEED),
    "permille": Meaning("gradient grade slope permille 坡度", _SLOPE),
    "radius_m": Meaning("radius curveradius 半径 曲线半径", _LENGTH, "m"),
    "cant_mm": Meaning("cant superelevation 超高", {"mm": 1.0}, "mm"),
    "station": Meaning("station stationname stop 车站 站名", {}),
    "dwell_s": Meaning("dwell dwelltime 停站时间", {"s": 1.0, "min": 60.0}, "s"),
}
PLACES = ("from_m", "to_m", "at_m")
VALUES = ("speed_kmh", "permille", "radius_m", "station")

_KEY_OF = {name: key for key, meaning in MEANINGS.items() for name in meaning.names.split()}


class Column(NamedTuple):
    key: str
    heading: str
    unit: str


def squashed(cell: str) -> str:
    return re.sub(r"[\s_\-()\[\].,:*]", "", unicodedata.normalize("NFKC", cell).casefold())


def _spellings() -> dict[str, tuple[str, str]]:
    spellings = {}
    for name, key in _KEY_OF.items():
        units = MEANINGS[key].units
        spellings[name] = (key, name if name in units else "")
        spellings |= {name + by + unit: (key, unit) for unit in units for by in ("", "/", "in")}
    return spellings


_SPELLINGS = _spellings()


def columns_of(cells: list[str]) -> dict[int, Column]:
    """The columns that a row names, or none unless it is a header: a place and a value."""
    words = [squashed(cell) for cell in cells]
    found = {n: _SPELLINGS[word] for n, word in enumerate(words) if word in _SPELLINGS}
    # Beside limits or curves, a name is theirs. By itself it is a station's.
    if "name" in words and not any(key in VALUES for key, _ in found.values()):
        found[words.index("name")] = ("station", "")
    keys = {key for key, _ in found.values()}
    if keys.isdisjoint(PLACES) or keys.isdisjoint(VALUES):
        return {}
    return {n: Column(key, cells[n], unit) for n, (key, unit) in found.items()}


def resembled(heading: str) -> str | None:
    """The key that an unknown heading may have been meant for."""
    first_word = re.split(r"[\s_(\[/]", heading)[0]
    close = get_close_matches(squashed(first_word)[:40], _KEY_OF, n=1, cutoff=0.8)
    return _KEY_OF[close[0]] if close else None
