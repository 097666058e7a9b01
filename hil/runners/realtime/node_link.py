"""What the bench and a node's process say to each other. None of it is the railway's traffic."""

from collections import Counter
from typing import NamedTuple

from hil.links.mqtt.broker_address import BrokerAddress
from hil.runners.realtime.timing_stats import TimingStats
from hil.simulation.host import NodeSpec, Step
from vobc.interface.node import Event, Packet


class Setup(NamedTuple):
    """The bench's first word. `Start`, `Pace`, `Conditions` and `Muted` follow in any order."""

    spec: NodeSpec
    seed: int
    cycle_s: float
    run_id: str
    broker: BrokerAddress
    hub_port: int
    channel: str
    record_steps: bool
    relayed: frozenset[str] = frozenset()
    """Messages for these nodes go by way of the bench, where link faults can reach them."""


class Start(NamedTuple):
    boot: int


class Stop(NamedTuple):
    """Switch the node off, and keep its process."""


class Muted(NamedTuple):
    """Devices that a fault has cut off: nothing from them may arrive."""

    sources: frozenset[str]


class Connected(NamedTuple):
    """The process is on its bus and its broker, and waits for `Start`."""


class News(NamedTuple):
    """What has happened since the last."""

    events: list[tuple[float, Event]]
    steps: list[Step]
    timing: TimingStats
    rejected: Counter[str]
    worst_lateness_s: float
    to_relay: list[Packet]
