"""What every fault in a scenario has in common."""

from collections.abc import Hashable
from typing import Annotated
from unicodedata import normalize

from pydantic import AfterValidator

from hil.faults.rig import Rig
from hil.scenario.cues import Cued

NodeName = Annotated[str, AfterValidator(lambda name: normalize("NFC", name.strip()))]
"""Longer than a `Name` may be, since it has a train's in it."""

UNTOLD_KEYS = {"at_s", "at_m", "on", "of", "after_s"}
"""The cue, which a fault's event leaves out."""


class Fault(Cued):
    kind: str

    def switch(self, rig: Rig, key: Hashable, on: bool) -> None:
        """Begin the fault, or end it. `key` tells it from others of its kind."""
        raise NotImplementedError
