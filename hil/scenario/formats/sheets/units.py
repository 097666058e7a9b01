"""Finds the unit of figures that state none. What is assumed is said; what is open is refused."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from hil.errors import InputError
from hil.files.table import MAX_CHAINAGE_M
from hil.scenario.formats.sheets.figures import IMPERIAL, POSTED
from hil.scenario.formats.sheets.headings import HEIGHTS, PLACES, UNITS
from hil.scenario.formats.sheets.table import Column, Table
from hil.scenario.formats.sheets.values import convert, fold_falls, in_unit
from hil.scenario.formats.sheets.vocabulary import LENGTHS, MILES_CHAINS, ONE_IN, plain, unit_named
from hil.scenario.tables.line import MAX_LENGTH_M

_CHOICES = {"speed_kmh": ("km/h", "mph"), "permille": ("‰", "%", ONE_IN)}
_METRIC = {"m", "km", "cm", POSTED}
_SHORTEST_M, _LONG_LINE_M = 20, 50_000
_CHINESE = re.compile("[\u4e00-\u9fff]")
_IN_BRACKETS_OR_NAMED = re.compile(r"\(([^)]*)\)|(?:单位|\bunits?\b|\bin\b)(.*)")


class _Stated(NamedTuple):
    """What the chainages that have a unit say of the line."""

    units: set[str]
    low_m: float
    high_m: float

    def allows(self, places_m: Sequence[float]) -> bool:
        """They may be of a line of which the stated chainages are only a part."""
        return _SHORTEST_M <= max(map(abs, places_m)) <= max(30 * self.high_m, _LONG_LINE_M)

    def holds(self, places_m: Sequence[float]) -> bool:
        slack_m = (self.high_m - self.low_m) / 2
        return self.low_m - slack_m <= min(places_m) and max(places_m) <= self.high_m + slack_m


def convert_all(tables: Sequence[Table], others: Sequence[Table]) -> None:
    """`others` are of sheets that were not picked, which may yet give a unit."""
    every = [*tables, *others]
    stated = _stated_chainages(every)
    for table in tables:
        places = table.every(*PLACES)
        unit = _chainage_unit(table, stated) if any(map(_bare, places)) else ""
        for column in places:
            convert(table, column, unit)
        _warn_of_decimal_miles(table)
        is_metric = (_units_of(places) | {unit}) - {""} <= _METRIC
        for column in table.every(*(UNITS.keys() - PLACES)):
            convert(table, column, _unit(table, column, every, is_metric) if _bare(column) else "")
        fold_falls(table)


def _bare(column: Column) -> list[float]:
    """Zero is the same in every unit."""
    figures = [] if column.unit else column.figures
    return [each.number for each in figures if each and each.number and not each.unit]


def _units_of(columns: Sequence[Column]) -> set[str]:
    units = {each.unit or column.unit for column in columns for each in column.figures if each}
    return units - {""}


def _ambiguous(table: Table, column: Column, why: str = "") -> InputError:
    choices = _CHOICES.get(
        column.key, ("m", "km", "miles") if column.key in PLACES else ("m", "ft")
    )
    *others, last = (f"'{column.heading} ({unit})'" for unit in choices)
    row = next(n for n, each in enumerate(column.figures) if each and each.number and not each.unit)
    cure = f"name it in the heading, as {', '.join(others)} or {last}, whichever the figures are in"
    return table.error(row, column, f"{column.heading}: the unit is ambiguous{why}; {cure}")


def _in_titles(table: Table, key: str) -> str:
    """The one unit that its titles and footnotes name, of those that fit the key."""
    found = _IN_BRACKETS_OR_NAMED.findall(plain("\n".join(table.titles + table.footnotes)))
    text = " ".join(part for parts in found for part in parts)
    words = re.findall(r"[‰%]|1 in [nx]|[a-z]+(?:/[a-z])?|公里(?!标)|[千厘毫]?米", text)
    units = set(map(unit_named, words)) & UNITS[key].keys()
    return units.pop() if len(units) == 1 else ""


def _stated_chainages(tables: Sequence[Table]) -> _Stated | None:
    columns = [column for table in tables for column in table.every(*PLACES)]
    places_m = [
        in_unit(each.number, each.unit or column.unit, column.key) or 0.0
        for column in columns
        for each in column.figures
        if each and (each.unit or column.unit or not each.number)
    ]
    units = _units_of(columns)
    return _Stated(units, min(places_m), max(places_m)) if units else None


def _chainage_unit(table: Table, stated: _Stated | None) -> str:
    columns = [column for column in table.every(*PLACES) if _bare(column)]
    numbers = [number for column in columns for number in _bare(column)]
    headings = "".join(column.heading for column in columns)
    titled = _in_titles(table, "at_m")
    # Beside lengths or radii, a title's unit may be theirs.
    if titled and (titled != "m" or not table.has("length_m", "radius_m", *HEIGHTS)):
        unit, reason = titled, "as the title says"
    elif stated:
        unit = _fitting_unit(table, columns[0], numbers, stated)
        reason = "which agrees with the chainages that give their unit"
    elif _CHINESE.search(headings) and _too_large_for_km(columns):
        unit, reason = "m", "since it is too large for km"
    elif "公里标" in headings and any(number % 1 for number in numbers):
        unit, reason = "km", "as its name says"
    else:
        raise _ambiguous(table, columns[0])
    table.notice(columns[0], f"the chainage has no unit, so it is taken as {unit}, {reason}")
    return unit


def _too_large_for_km(columns: Sequence[Column]) -> bool:
    as_km = [1000 * each.number for column in columns for each in column.figures if each]
    return max(as_km) > MAX_CHAINAGE_M or max(as_km) - min(as_km) > MAX_LENGTH_M


def _fitting_unit(table: Table, column: Column, numbers: list[float], stated: _Stated) -> str:
    if IMPERIAL in stated.units:
        raise _ambiguous(table, column, f", and may be decimal miles or {MILES_CHAINS}")
    named = {"m" if unit == POSTED else unit for unit in stated.units}
    tried = named | {"m", "km"} if named <= _METRIC else named
    readings = {unit: [each * LENGTHS[unit] for each in numbers] for unit in tried}
    possible = {unit for unit in tried if stated.allows(readings[unit])}
    inside = {unit for unit in possible if stated.holds(readings[unit])}
    fitting = (possible & named) | inside
    if fitting == {"m", "km"} and "km" in inside:
        # Kilometres fit as metres too, squeezed into the line's first thousandth.
        fills_the_line = max(readings["km"]) > (stated.low_m + stated.high_m) / 2
        fitting = {"km"} if "m" not in named or fills_the_line else fitting
    elif inside & named:
        fitting = inside
    if len(fitting) != 1:
        extent = f"{stated.low_m:.10g} to {stated.high_m:.10g} m"
        how = "several fit" if fitting else "none that is stated fits"
        raise _ambiguous(table, column, f", since {how} the other chainages, {extent}")
    return fitting.pop()


def _warn_of_decimal_miles(table: Table) -> None:
    columns = [column for column in table.every(*PLACES) if column.unit == "miles"]
    hundredths = [round(f.number % 1 * 100, 6) for each in columns for f in each.figures if f]
    if any(hundredths) and all(each < 80 and each.is_integer() for each in hundredths):
        text = "the chainage is read as decimal miles. If 1.40 means 1 mile 40 chains"
        table.notice(columns[0], f"{text}, give the unit as ({MILES_CHAINS})")


def _unit(table: Table, column: Column, every: Sequence[Table], is_metric: bool) -> str:
    key = column.key
    usual = {"cant_mm": "mm", "dwell_s": "s", "radius_m": "m" * is_metric}.get(key)
    if usual:
        return usual
    if key in _CHOICES:
        unit, reason = _value_unit(table, column, every)
    elif key == "length_m" and (unit := _joining_unit(table, column)):
        reason = ", with which each row ends where the next begins"
    elif is_metric and (key != "length_m" or _looks_like_metres(table, column)):
        unit, reason = "m", ""
    else:
        raise _ambiguous(table, column)
    table.notice(column, f"{column.heading!r} has no unit, so it is taken as {unit}{reason}")
    return unit


def _value_unit(table: Table, column: Column, every: Sequence[Table]) -> tuple[str, str]:
    if titled := _in_titles(table, column.key):
        return titled, ", as the title says"
    stated = _units_of([each for table in every for each in table.every(column.key)])
    if len(stated) == 1:
        return stated.pop(), ", as it is elsewhere"
    if stated or not _CHINESE.search(column.heading):
        raise _ambiguous(table, column)
    if column.key == "permille" and max(map(abs, _bare(column))) < 0.1:
        raise _ambiguous(table, column, ", since figures this small may be plain ratios")
    return _CHOICES[column.key][0], ""


def _joining_unit(table: Table, column: Column) -> str:
    starts = [table.value(row, "from_m", "at_m") for row in range(len(table.numbers))]
    spans = [(start, table.value(row, "to_m")) for row, start in enumerate(starts)]
    pairs = zip(spans if table.has("to_m") else pairwise(starts), column.figures, strict=False)
    ratios = sorted(
        abs(end - start) / length.number
        for (start, end), length in pairs
        if start is not None and end is not None and length and length.number
    )
    sizes = UNITS[column.key].items() if ratios else ()
    return next((unit for unit, m in sizes if abs(ratios[len(ratios) // 2] / m - 1) < 0.02), "")


def _looks_like_metres(table: Table, column: Column) -> bool:
    in_metres = _units_of(table.every(*PLACES)) <= {"m", POSTED}
    return (in_metres or bool(_CHINESE.search(column.heading))) and max(
        _bare(column)
    ) >= _SHORTEST_M
