"""Finds the driving law that a train names."""

from collections.abc import Callable
from pathlib import Path

from hil.errors import did_you_mean
from hil.scenario.table import BadKeyError
from vobc.interface.stock import Stock
from vobc.laws import DrivingLaw, TargetSpeed

LawChoice = str

LAWS: dict[str, Callable[[], DrivingLaw]] = {"target-speed": TargetSpeed}


def resolve_law(given: LawChoice, stock: Stock, folder: Path) -> Callable[[], DrivingLaw]:
    """A maker of the law. It is pickled on its way to the VOBC's process."""
    if given not in LAWS:
        raise BadKeyError("law", f"{given!r} is unknown; {did_you_mean(given, LAWS)}")
    return LAWS[given]
