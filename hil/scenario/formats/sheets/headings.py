"""What a column's heading says that it holds, and in which unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from hil.scenario.formats.sheets.vocabulary import (
    CANTS,
    LENGTHS,
    ROLE_OF,
    SLOPES,
    SPEEDS,
    TIMES,
    plain,
    unit_named,
    words_of,
)

PLACES = ("from_m", "to_m", "at_m")
HEIGHTS = ("height_m", "from_height_m", "to_height_m")
STRETCHES = {"limits": "speed_kmh", "gradients": "permille", "curves": "radius_m"}
VALUES = (*STRETCHES.values(), "station", *HEIGHTS)
UNITS: dict[str, dict[str, float]] = {
    **dict.fromkeys((*PLACES, *HEIGHTS, "length_m", "radius_m"), LENGTHS),
    "speed_kmh": SPEEDS,
    "permille": SLOPES,
    "cant_mm": CANTS,
    "dwell_s": TIMES,
}
"""Of each column that holds figures."""

_WAYS = {"up", "down", "rising", "falling"}
_PLACE_ROLES = {"from", "to", "chainage", "location", "centre", "mark"}
_SUBJECTS = {"speed": "speed_kmh", "gradient": "permille", "radius": "radius_m", "cant": "cant_mm"}
_LOCAL_SPEEDS = {"curve", "station", "platform", "turnout", "temporary", "restriction"}
_OTHER_GEOMETRY = re.compile(
    r"vertical (curve|radius)|transition|spiral|tangent|ground|deficiency|excess|design speed|"
    r"ausrundung|ubergangs|fehlbetrag|竖曲线|缓和|切线|交点|缓圆|圆缓|圆曲线长|夹直线|地面|欠超高|过超高|"
    r"顺坡|代数差|坡度?差|设计(最高)?速度|加速度"
)


class Heading(NamedTuple):
    key: str = ""
    """Empty if it is not understood."""
    unit: str = ""
    way: str = ""
    """The direction of travel to which it is confined."""
    kind: str = ""
    """What sets it apart from others with its key, as `temporary` does a speed."""


def is_other_geometry(heading: str) -> bool:
    """It looks like one of the line's columns, and is not: a vertical curve's radius, say."""
    return bool(_OTHER_GEOMETRY.search(plain(heading)))


@lru_cache(maxsize=4096)
def understood(heading: str) -> Heading:
    words = words_of(heading)
    if not words or is_other_geometry(heading):
        return Heading()
    roles = [ROLE_OF[word] for word in words if word in ROLE_OF]
    units = {unit_named(word) for word in words if word not in ROLE_OF}
    ways = _WAYS.intersection(roles)
    if len(units) > 1 or len(ways) > 1 or roles.count("symbol") > 1:
        return Heading()
    unit = "".join(units)
    if "downhill" in roles and "-" in heading:
        # It may say that falls have a minus.
        return Heading()
    key, kind = _meaning([role for role in roles if role not in ("filler", *_WAYS)], words, unit)
    if not key or (unit and unit not in UNITS.get(key, ())):
        return Heading()
    return Heading(key, unit, "".join(ways), kind)


def _meaning(ordered: list[str], words: tuple[str, ...], unit: str) -> tuple[str, str]:
    roles = set(ordered)
    edge = "".join(roles & {"from", "to"})
    if senses := roles & {"uphill", "downhill"}:
        if len(senses) > 1:
            return ("direction", "sense") if roles == senses and not unit else ("", "")
        is_slope = (
            unit or "gradient" in roles or words[0] in ("steigung", "gefalle", "上坡", "下坡")
        )
        return "permille" if is_slope and roles - senses <= {"gradient"} else "", senses.pop()
    if "height" in roles:
        return ("" if edge not in ("", "from", "to") else f"{edge}_height_m".lstrip("_")), ""
    if "dwell" in roles:
        return "dwell_s", ""
    if "length" in roles:
        of_a_station = roles & {"station", "platform"}
        return "" if of_a_station else "length_m", "curve" * ("curve" in roles)
    if roles & _PLACE_ROLES:
        return _place(ordered, words, edge, unit)
    subjects = {key for role, key in _SUBJECTS.items() if role in roles}
    if roles & {"temporary", "restriction"} or unit in SPEEDS:
        subjects.add("speed_kmh")
    if roles & {"direction", "sense", "travel"} and not unit:
        return "direction", min(roles & {"sense", "travel", "gradient", "curve"}, default="")
    if subjects == {"speed_kmh"}:
        return "speed_kmh", " ".join(sorted(roles & _LOCAL_SPEEDS))
    if subjects:
        return subjects.pop() if len(subjects) == 1 and "name" not in roles else "", ""
    return _by_unit(roles, words, unit) if unit else _label(roles), ""


def _place(ordered: list[str], words: tuple[str, ...], edge: str, unit: str) -> tuple[str, str]:
    roles = set(ordered)
    # "Start radius" and "End station" are no places, though "Start of limit" is one.
    names_a_value = ordered[-1] in (*_SUBJECTS, "station", "name") and "of" not in words
    if names_a_value and not (unit and ordered[-1] == "station"):
        return "", ""
    if edge in ("from", "to"):
        return f"{edge}_m", ""
    return "at_m", max(roles & {"mark", "centre"}, default="location" * (roles == {"location"}))


def _by_unit(roles: set[str], words: tuple[str, ...], unit: str) -> str:
    if unit in SLOPES:
        return "permille" if roles <= {"symbol"} and (unit != "%" or roles) else ""
    if "symbol" in roles:
        return "radius_m" if "r" in words else "length_m" if "l" in words else ""
    is_place = roles == {"station"} or (not roles and unit in ("km", "miles", "m.ch"))
    return "at_m" if is_place else ""


def _label(roles: set[str]) -> str:
    if roles in ({"station"}, {"station", "name"}):
        return "station"
    return roles.pop() if roles in ({"name"}, {"track"}) else ""
