"""Every kind of fault that a scenario can name."""

from typing import Annotated, get_args

from pydantic import Field

from hil.faults.fault import Fault
from hil.faults.link_faults import CanFault, RadioFault
from hil.faults.node_faults import ClockDrift, NodeOutage, NodeRestart, OcCrash, OnboardOutage
from hil.faults.track_faults import PlacedFault, PointsFault
from hil.faults.train_faults import (
    AdhesionFault,
    MisplacedBalise,
    PlainTrainFault,
    StuckTachometer,
    WeakBrake,
)

_AnyFault = (
    OnboardOutage
    | OcCrash
    | NodeOutage
    | NodeRestart
    | ClockDrift
    | RadioFault
    | CanFault
    | PlainTrainFault
    | AdhesionFault
    | WeakBrake
    | StuckTachometer
    | MisplacedBalise
    | PointsFault
    | PlacedFault
)
AnyFault = Annotated[_AnyFault, Field(discriminator="kind")]

KINDS: dict[str, type[Fault]] = {
    kind: table
    for table in get_args(_AnyFault)
    for kind in get_args(table.model_fields["kind"].annotation)
}
