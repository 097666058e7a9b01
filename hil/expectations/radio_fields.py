"""The fields of radio messages, as values that an expectation can follow."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from vobc.interface.mode import SUPERVISED, Mode
from vobc.interface.track.geometry import length_of

_NOBODY = "none"
_INFINITE = float("inf")


class RadioField(NamedTuple):
    read: Callable[[Any], float | None]
    """From the field's value. None where that was left out."""
    step: float = 0.0
    limits: tuple[float, float] = (-_INFINITE, _INFINITE)
    choices: Mapping[str, int] = {}


def _named(choices: Sequence[str]) -> RadioField:
    numbers = {name.casefold(): number for number, name in enumerate(choices)}
    return RadioField(
        lambda name: numbers.get((name or _NOBODY).casefold()), 1.0, (0, len(choices) - 1), numbers
    )


def radio_fields(trains: Sequence[str]) -> dict[str, RadioField]:
    """By `message.field`. Every such message is about one train."""
    real = RadioField(lambda value: value)
    whole = RadioField(lambda value: value, step=1.0)
    flag = RadioField(bool, 1.0, (0, 1))
    count = RadioField(len, 1.0, (0, _INFINITE))
    length = RadioField(length_of, limits=(0, _INFINITE))
    chainage = RadioField(lambda place: place.at_m if place else None)
    train = _named([_NOBODY, *trains])
    fields = {
        "report": {
            "mode": _named([*(mode.label for mode in Mode), SUPERVISED]),
            "front": RadioField(
                lambda spans: length_of(spans) if spans else None, limits=(0, _INFINITE)
            ),
            "authority": length,
            "rear": chainage,
            "parted": flag,
            **dict.fromkeys(("speed_mps", "accel_mps2", "permitted_mps"), real),
            **dict.fromkeys(("term", "stamp_ms", "next_call", "revision"), whole),
        },
        "claim": {
            **dict.fromkeys(("hold", "want", "lookout", "adopt"), length),
            **dict.fromkeys(("whole", "parted"), flag),
            **dict.fromkeys(("points", "signals"), count),
            **dict.fromkeys(("term", "sent_ms"), whole),
            "heir": train,
        },
        "grant": {
            "held": length,
            "ahead": train,
            "stop": flag,
            "closed": RadioField(lambda spans: length_of(spans or ()), limits=(0, _INFINITE)),
            **dict.fromkeys(("locked", "restrictions"), count),
            **dict.fromkeys(("term", "claim_ms"), whole),
        },
        "track-request": {"holder": train, "waiting": flag},
        "orders": {
            "calls": count,
            "hold": flag,
            **dict.fromkeys(("revision", "first_call", "releases"), whole),
        },
        "fix": {
            "reference": chainage,
            "complete": flag,
            **dict.fromkeys(("least_m", "most_m", "speed_mps"), real),
            **dict.fromkeys(("term", "stamp_ms"), whole),
        },
        "driver-call": {
            "body": length,
            **dict.fromkeys(("standing", "at_station", "complete"), flag),
            **dict.fromkeys(("term", "calls_done"), whole),
        },
        "permission": {
            "authority": length,
            "restrictions": count,
            **dict.fromkeys(("last_call", "hold"), flag),
            **dict.fromkeys(("term", "call_number"), whole),
        },
        "sign-off": {"complete": flag},
    }
    return {f"{kind}.{name}": field for kind, its in fields.items() for name, field in its.items()}
