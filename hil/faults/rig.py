"""What a fault can lay hands on."""

from collections.abc import Hashable
from typing import Literal, Protocol

from hil.faults.links import LinkFault
from hil.plant.world import World

Outage = Literal["crash", "freeze"]


class Rig(Protocol):
    """Each setter begins a fault under a key, and ends it when given None."""

    world: World

    def set_outage(self, node: str, key: Hashable, outage: Outage | None) -> None: ...

    def set_clock_drift(self, node: str, key: Hashable, drift: float | None) -> None: ...

    def set_link_fault(self, key: Hashable, fault: LinkFault | None) -> None: ...
