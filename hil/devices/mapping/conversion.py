"""How one signal's value becomes another's. Whatever could be guessed wrong is refused."""

import math
from collections.abc import Callable
from typing import NamedTuple

from cantools.database import Signal

from hil.devices.bench_file.mapping_tables import SignalMap
from hil.devices.mapping import units
from hil.devices.mapping.dbc import names_of, range_of
from hil.errors import did_you_mean
from hil.files.table import BadKeyError


class Conversion(NamedTuple):
    apply: Callable[[float], float | None]
    """None for a value that has no counterpart."""
    words: str


def convert(table: SignalMap, source: Signal, target: Signal, to_device: bool) -> Conversion:
    ours, theirs = (source, target) if to_device else (target, source)
    if table.values:
        return _enumeration(table.values, source, target, to_device)
    discrete = ours.length == 1 or bool(ours.choices)
    if discrete and theirs.choices and names_of(theirs) != names_of(ours):
        named = ", ".join(names_of(theirs))
        raise BadKeyError("values", f"missing; {theirs.name} names its values ({named}): pair them")
    their_unit = theirs.unit if table.unit is None else table.unit
    pair = (ours.unit, their_unit) if to_device else (their_unit, ours.unit)
    scale = table.scale or units.factor(*pair)
    if scale is None:
        from_unit, to_unit = (repr(unit) if unit else "no unit" for unit in pair)
        problem = f"missing; {from_unit} does not convert to {to_unit}. Give this, or `unit`"
        raise BadKeyError("scale", problem)
    return _linear(scale, table, source, target, discrete)


def value_of(signal: Signal, key: str, given: float | str) -> float:
    """A number, or the name of one, that the signal can hold."""
    names, (low, high) = names_of(signal), range_of(signal)
    if given in names:
        return names[str(given)]
    try:
        value = float(given)
    except ValueError:
        hint = did_you_mean(str(given), names)
        raise BadKeyError(key, f"{signal.name} has no value {given!r}; {hint}") from None
    if not low <= value <= high:
        raise BadKeyError(key, f"{signal.name} holds {low:g} to {high:g}, not {value:g}")
    return value


def _enumeration(
    values: dict[str, float | str], source: Signal, target: Signal, to_device: bool
) -> Conversion:
    pairs = {
        round(value_of(source, f"values.{key}", key), 9): value_of(target, f"values.{key}", value)
        for key, value in values.items()
    }
    if len(pairs) < len(values):
        raise BadKeyError("values", "one value is given twice, by name and by number; keep one")
    if to_device:
        if source.length > 1 and not source.choices:
            raise BadKeyError("values", f"{source.name} is a quantity; give `scale` instead")
        for name, value in (names_of(source) or {"0": 0, "1": 1}).items():
            if value not in pairs:
                raise BadKeyError("values", f"{name!r} is missing; pair every value that we send")
    words = ", ".join(f"{key} as {value}".removesuffix(".0") for key, value in values.items())
    return Conversion(lambda value: pairs.get(round(value, 9)), words)


def _linear(
    scale: float, table: SignalMap, source: Signal, target: Signal, discrete: bool
) -> Conversion:
    offset, (low, high), step = table.offset, range_of(target), abs(target.scale)
    least, most = sorted(end * scale + offset for end in range_of(source))
    if not math.isfinite(most - least) or (not table.wrap and min(most, high) <= max(least, low)):
        problem = f"gives {least:g} to {most:g}, but {target.name} holds {low:g} to {high:g}"
        raise BadKeyError("scale", f"{problem}; check the sign, and the offset")

    def apply(value: float) -> float | None:
        value = value * scale + offset
        if table.wrap:
            return low + round((value - low) / step) % round((high - low) / step + 1) * step
        if discrete and not low <= value <= high:
            return None
        return min(max(value, low), high)

    words = [f"times {scale:g}"] * (scale != 1) + [f"plus {offset:g}"] * (offset != 0)
    if table.wrap:
        words.append("wrapping")
    elif least < low - step or most > high + step:
        if discrete and source.choices:
            raise BadKeyError("values", f"missing; {target.name} cannot hold all of {source.name}")
        words.append(f"only {low:g} to {high:g}")
    return Conversion(apply, ", ".join(words))
