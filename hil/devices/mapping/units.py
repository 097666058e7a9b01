"""The units that DBCs use for what our signals measure."""

import re

_SIZES = (
    {"m/s2": 1.0, "cm/s2": 0.01, "mm/s2": 0.001, "km/h/s": 1 / 3.6, "g": 9.80665, "ft/s2": 0.3048},
    {"m/s": 1.0, "cm/s": 0.01, "mm/s": 0.001, "km/h": 1 / 3.6, "mph": 0.44704},
    {"m": 1.0, "km": 1000.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048},
    {"s": 1.0, "ms": 0.001, "us": 1e-6, "min": 60.0},
)
_SYNONYMS = {"m/s/s": "m/s2", "mps2": "m/s2", "kph": "km/h", "kmh": "km/h", "sec": "s", "-": ""}


def factor(source: str | None, target: str | None) -> float | None:
    """What a value is multiplied by, or None if the two are not known to measure one thing."""
    source, target = _plain(source), _plain(target)
    if source == target:
        return 1.0
    for sizes in _SIZES:
        if source in sizes and target in sizes:
            return sizes[source] / sizes[target]
    return None


def _plain(unit: str | None) -> str:
    text = re.sub(r"[\s^*\[\]]", "", (unit or "").lower()).replace("²", "2").replace("µ", "u")
    return _SYNONYMS.get(text, text)
