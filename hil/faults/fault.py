"""What every fault in a scenario has in common."""

from collections.abc import Hashable

from hil.faults.rig import Rig
from hil.scenario.cues import Cued


class Fault(Cued):
    kind: str

    def switch(self, rig: Rig, key: Hashable, on: bool) -> None:
        """Begin the fault, or end it. `key` tells it from others of its kind."""
        raise NotImplementedError
