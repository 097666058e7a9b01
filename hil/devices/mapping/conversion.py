"""How one signal's value becomes another's. Whatever could be guessed wrong is refused."""

import math
from collections.abc import Callable
from typing import NamedTuple

from cantools.database import Message, Signal

from hil.devices.bench_file.mapping_tables import SignalMap
from hil.devices.mapping import units
from hil.devices.mapping.signals import names_of, range_of
from hil.devices.mapping.validity import Validity, validity_of
from hil.errors import did_you_mean
from hil.files.table import BadKeyError

_BANKS = ("proceed", "occupied")
"""Our signals that hold a bit for each signal or section."""


class Conversion(NamedTuple):
    apply: Callable[[float], float | None]
    """None for a value that has no counterpart."""
    words: str
    is_measured: Callable[[float], bool] = lambda _: True
    """False for a source's value that says that there is none."""
    rolls_over_at: float | None = None
    """The span of a source that is counted on across its roll-over."""


def convert(
    table: SignalMap, source: Signal, target: Signal, theirs_in: Message, to_device: bool
) -> Conversion:
    """`theirs_in`: the device's message, which has one of the two signals."""
    ours, theirs = (source, target) if to_device else (target, source)
    if table.values:
        return _enumeration(table.values, source, target, to_device)
    if source.name in _BANKS and to_device:
        # Saturating would set every bit.
        table = table.model_copy(update={"wrap": True})
    discrete = ours.length == 1 or bool(ours.choices)
    validity = validity_of(theirs_in, theirs, table.invalid, table.wraps)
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
    held = validity.range if to_device and not table.wraps else range_of(target)
    conversion = _linear(scale, table, source, target, held, discrete)
    return conversion if to_device else _heeding(validity, conversion)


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


def _heeding(validity: Validity, conversion: Conversion) -> Conversion:
    rejecting = f"rejecting {' and '.join(validity.words)}" * bool(validity.words)
    words = ", ".join(filter(None, (conversion.words, rejecting)))
    return conversion._replace(words=words, is_measured=validity.admits)


def _linear(
    scale: float,
    table: SignalMap,
    source: Signal,
    target: Signal,
    held: tuple[float, float],
    discrete: bool,
) -> Conversion:
    offset, (low, high), step = table.offset, held, abs(target.scale)
    least, most = sorted(end * scale + offset for end in range_of(source))
    if not math.isfinite(most - least) or (not table.wraps and min(most, high) <= max(least, low)):
        problem = f"gives {least:g} to {most:g}, but {target.name} holds {low:g} to {high:g}"
        raise BadKeyError("scale", f"{problem}; check the sign, and the offset")

    def apply(value: float) -> float | None:
        value = value * scale + offset
        if table.wraps:
            return low + round((value - low) / step) % round((high - low) / step + 1) * step
        if discrete and not low <= value <= high:
            return None
        return min(max(value, low), high)

    words = [f"times {scale:g}"] * (scale != 1) + [f"plus {offset:g}"] * (offset != 0)
    if table.wraps:
        words.append("wrapping")
    elif least < low - step or most > high + step:
        if discrete and source.choices:
            raise BadKeyError("values", f"missing; {target.name} cannot hold all of {source.name}")
        words.append(f"only {low:g} to {high:g}")
    first, last = range_of(source)
    span = last - first + abs(source.scale) if table.unwrap else None
    words += [f"counted on past {last:.10g}"] * table.unwrap
    return Conversion(apply, ", ".join(words), rolls_over_at=span)
