"""Reads a user's DBC, and answers questions about its signals."""

import logging
import re
from pathlib import Path

from cantools.database import Database, Message, Signal

from hil.errors import InputError, did_you_mean
from hil.files.table import BadKeyError
from hil.files.text import read_text

Bits = tuple[int, ...]
"""Places in a frame read as a little-endian number, the least significant first."""


def read_dbc(path: Path) -> Database:
    # Not cantools' own loader, which reads UTF-8 as cp1252.
    text, database = read_text(path), Database(strict=False)
    logging.getLogger("cantools").setLevel(logging.ERROR)
    try:
        # A line that names the encoding is no part of the DBC.
        database.add_dbc_string(re.sub(r"\A#.*", "", text))
    except Exception as error:  # Its parser lets many kinds through.
        raise InputError(f"{path}: not a valid DBC: {str(error)[:200]}. Correct it.") from None
    return database


def message_named(database: Database, key: str, name: str) -> Message:
    """Only the messages in use must be sound: real DBCs often have faults elsewhere."""
    messages = {each.name: each for each in database.messages}
    if name not in messages:
        raise BadKeyError(key, f"the DBC has no message {name!r}; {did_you_mean(name, messages)}")
    message = messages[name]
    try:
        message.refresh(strict=True)
    except Exception as error:
        raise BadKeyError(key, f"the DBC is unsound: {error}") from None
    if message.length not in (*range(9), 12, 16, 20, 24, 32, 48, 64):
        raise BadKeyError(key, f"{name} has {message.length} bytes, which no CAN frame has")
    for signal in message.signals:
        low, high = range_of(signal)
        if not signal.scale or low > high:
            raise BadKeyError(key, f"the DBC is unsound: the scale or the range of {signal.name}")
    return message


def signal_named(message: Message, key: str, name: str) -> Signal:
    signals = {each.name: each for each in message.signals}
    if name not in signals:
        hint = did_you_mean(name, signals)
        raise BadKeyError(key, f"{message.name} has no signal {name!r}; {hint}")
    return signals[name]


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


def range_of(signal: Signal) -> tuple[float, float]:
    """What its bits can hold, narrowed by the range that the DBC gives."""
    half = 1 << signal.length - 1
    raws = (-half, half - 1) if signal.is_signed else (0, 2 * half - 1)
    ends = (-3e38, 3e38) if signal.is_float else raws
    low, high = sorted(raw * signal.scale + signal.offset for raw in ends)
    if signal.minimum is None or signal.maximum is None or signal.minimum == signal.maximum:
        return low, high
    return max(low, signal.minimum), min(high, signal.maximum)


def names_of(signal: Signal) -> dict[str, float]:
    """Its named values."""
    choices = signal.choices.items() if signal.choices else ()
    return {str(name): raw * signal.scale + signal.offset for raw, name in choices}
