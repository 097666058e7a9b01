"""Turns DBC signals into straight-line functions, as `dataclasses` does with fields.

Every frame passes through these twice a cycle, and a loop over the signals takes twice as long.
The source is made of numbers from our own DBC and of nothing else.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from cantools.database import Signal

Values = TypeVar("Values")


def compile_packer(signals: Sequence[Signal]) -> Callable[[Any], int]:
    """A function from a tuple of values to the frame's bits. It clamps each to its range."""
    names = [f"v{index}" for index in range(len(signals))]
    lines = [f"{', '.join(names)}, = values"]
    for name, signal in zip(names, signals, strict=True):
        top = _top(signal)
        if signal.scale != 1 or signal.offset:
            lines.append(f"{name} = round(({name} - {signal.offset}) / {signal.scale})")
        lines.append(f"{name} = {top} if {name} > {top} else {name} if {name} > 0 else 0")
    shifted = (f"{name} << {signal.start}" for name, signal in zip(names, signals, strict=True))
    return _function("values", [*lines, f"return {' | '.join(shifted)}"], {})


def compile_unpacker(
    signals: Sequence[Signal], kind: type[Values]
) -> Callable[[int], Values | None]:
    """A function from a frame's bits to its values, or to None if one is out of range."""
    lines, values = [], []
    for signal in signals:
        mask = (1 << signal.length) - 1
        raw = f"(bits >> {signal.start} & {mask})"
        if _top(signal) < mask:
            lines.append(f"if {raw} > {_top(signal)}: return None")
        plain = signal.scale == 1 and not signal.offset
        values.append(raw if plain else f"{raw} * {signal.scale} + {signal.offset}")
    lines.append(f"return new(kind, ({', '.join(values)},))")
    return _function("bits", lines, {"new": tuple.__new__, "kind": kind})


def _top(signal: Signal) -> int:
    return round(((signal.maximum or 0) - signal.offset) / signal.scale)


def _function(argument: str, lines: Sequence[str], scope: dict[str, Any]) -> Callable[[Any], Any]:
    exec("\n    ".join([f"def function({argument}):", *lines]), scope)
    function: Callable[[Any], Any] = scope["function"]
    return function
