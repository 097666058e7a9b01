"""Questions about the signals of a message, whichever kind of file described it."""

import re
import struct
from collections.abc import Iterable, Mapping

from cantools.database import Message, Signal

from hil.errors import did_you_mean
from hil.files.table import BadKeyError

Bits = tuple[int, ...]
"""Places in a frame read as a little-endian number, the least significant first."""

FLOAT_FORMATS = {16: "<e", 32: "<f", 64: "<d"}
_ONE_BIT = re.compile(r"(.+)\[(\d{1,2})\]")


def signal_named(message: Message, key: str, name: str) -> Signal:
    signals = {each.name: each for each in message.signals}
    if name not in signals:
        hint = did_you_mean(name, signals)
        raise BadKeyError(key, f"{message.name} has no signal {name!r}; {hint}")
    if sum(each.name == name for each in message.signals) > 1:
        raise BadKeyError(key, f"the DBC is unsound: {message.name} has two signals called {name}")
    check_signal(message, key, signals[name])
    return signals[name]


def whole_name(name: str) -> str:
    """Of the signal of which NAME[N] is one bit."""
    return found[1] if (found := _ONE_BIT.fullmatch(name)) else name


def add_single_bits(message: Message, key: str, names: Iterable[str]) -> None:
    """Makes a signal of each that is written as NAME[N]."""
    for name in names:
        if (found := _ONE_BIT.fullmatch(name)) and all(s.name != name for s in message.signals):
            whole = signal_named(message, key, found[1])
            if int(found[2]) >= whole.length:
                raise BadKeyError(key, f"{whole.name} has only bits 0 to {whole.length - 1}")
            bit = Signal(name, bits_of(whole)[int(found[2])], 1)
            bit.multiplexer_signal = whole.multiplexer_signal
            bit.multiplexer_ids = whole.multiplexer_ids
            message.signals.append(bit)
            message.refresh(strict=False)


def check_signal(message: Message, key: str, signal: Signal) -> None:
    """Only the signals in use must be sound: real databases often have faults elsewhere."""
    low, high = range_of(signal)
    if bytes_needed(signal) > message.length:
        problem = f"{signal.name} does not fit in the {message.length} bytes of {message.name}"
    elif not signal.scale or low > high:
        problem = f"the scale or the range of {signal.name}"
    elif signal.is_float and signal.length not in FLOAT_FORMATS:
        problem = f"{signal.name} is a float of {signal.length} bits"
    else:
        return
    raise BadKeyError(key, f"the DBC is unsound: {problem}")


def is_fd(message: Message) -> bool:
    return message.is_fd or message.length > 8


def bits_of(signal: Signal) -> Bits:
    if signal.byte_order == "little_endian":
        return tuple(range(signal.start, signal.start + signal.length))
    places, place = [], signal.start
    for _ in range(signal.length):
        places.append(place)
        place += 15 if place % 8 == 0 else -1
    return tuple(reversed(places))


def bytes_needed(signal: Signal) -> int:
    return max(bits_of(signal)) // 8 + 1


def get_bits(data: bytes, bits: Bits) -> int:
    number = int.from_bytes(data, "little")
    return sum((number >> at & 1) << bit for bit, at in enumerate(bits))


def put_bits(data: bytes, bits: Bits, value: int) -> bytes:
    number = int.from_bytes(data, "little")
    for bit, at in enumerate(bits):
        number = number & ~(1 << at) | (value >> bit & 1) << at
    return number.to_bytes(len(data), "little")


def value_of_bits(signal: Signal, pattern: int) -> float:
    """cantools cannot do this, or the reverse, for a message in which any two signals overlap."""
    raw: float = pattern
    if signal.is_float:
        data = pattern.to_bytes(signal.length // 8, "little")
        (raw,) = struct.unpack(FLOAT_FORMATS[signal.length], data)
    elif signal.is_signed and pattern >> signal.length - 1:
        raw -= 1 << signal.length
    return raw * signal.scale + signal.offset


def bits_of_value(signal: Signal, value: float) -> int:
    raw = (value - signal.offset) / signal.scale
    if signal.is_float:
        return int.from_bytes(struct.pack(FLOAT_FORMATS[signal.length], raw), "little")
    return round(raw) % (1 << signal.length)


def encode(message: Message, values: Mapping[str, float]) -> bytes:
    data = bytes([message.unused_bit_pattern]) * message.length
    for name, value in values.items():
        signal = message.get_signal_by_name(name)
        data = put_bits(data, bits_of(signal), bits_of_value(signal, value))
    return data


def range_of(signal: Signal) -> tuple[float, float]:
    """What its bits can hold, narrowed by the range that the DBC gives."""
    half = 1 << signal.length - 1
    raws = (-half, half - 1) if signal.is_signed else (0, 2 * half - 1)
    largest = 65504 if signal.length == 16 else 3e38
    ends = (-largest, largest) if signal.is_float else raws
    low, high = sorted(raw * signal.scale + signal.offset for raw in ends)
    if signal.minimum is None or signal.maximum is None or signal.minimum == signal.maximum:
        return low, high
    return max(low, signal.minimum), min(high, signal.maximum)


def names_of(signal: Signal) -> dict[str, float]:
    """Its named values."""
    choices = signal.choices.items() if signal.choices else ()
    return {str(name): raw * signal.scale + signal.offset for raw, name in choices}


def start_value(message: Message, key: str, signal: Signal) -> float:
    """Editors write a start value as its bits, so 255 in a signed byte is -1."""
    raw = signal.raw_initial
    if raw is None:
        raw = -1 if message.protocol == "j1939" and not signal.is_float else 0
    if signal.is_float:
        return raw * signal.scale + signal.offset
    if not -(1 << signal.length - 1) <= raw < 1 << signal.length:
        problem = f"its start value, {raw:g}, does not fit in {signal.length} bits; give it a value"
        raise BadKeyError(key, problem)
    return value_of_bits(signal, round(raw) % (1 << signal.length))
