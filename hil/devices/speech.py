"""How a device that does not speak our wire is understood, whatever it does speak.

A `Speech` is what the bench file says of that, checked. Its `Interpreter` serves for one run.
"""

import importlib.util
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from hil.devices.roles import can_id
from hil.files.table import BadKeyError
from hil.links.adapters.capacity import Flow
from hil.links.ports.port import Port
from hil.links.ports.port_connection import PortConnection
from vobc.interface.can.codec import database
from vobc.interface.node import Frame, Outbox
from vobc.interface.radio.messages import Body

WireIds = dict[tuple[int, bool], str]
"""The names of frames, by id and extendedness."""

_DBC_CYCLE_MS = 50
"""The period that our DBC gives for what is sent once a cycle."""


@dataclass(frozen=True)
class Context:
    """What an interpreter may use of its run."""

    cycle_s: float
    out: Outbox
    emulated: Mapping[str, Mapping[str, float]]
    """The newest values from the emulated part of the node, by message."""
    notice: Callable[[str], None]
    fail: Callable[[str, float], None]
    """Takes what the device has done wrong, in words that follow its name, and since when."""
    break_down: Callable[[str], None]
    """For a fault of the interpreter itself. It ends the run."""


class Interpreter(ABC):
    """It does no I/O, so it serves either runner. Ours are frames of our DBC; the rest are its."""

    boots_the_device = False
    """Each connection begins with a start-up, during which the device says nothing of ours."""

    @property
    @abstractmethod
    def next_due_s(self) -> float: ...

    @abstractmethod
    def owns(self, frame: Frame) -> bool: ...

    @abstractmethod
    def to_wire(self, now_s: float, ours: Sequence[Frame]) -> list[Frame]:
        """With whatever else is due."""

    @abstractmethod
    def from_wire(self, now_s: float, theirs: Sequence[Frame]) -> list[Frame]:
        """With whatever else is due."""

    def for_the_whole_bus(self, now_s: float, ours: Sequence[Frame]) -> list[Frame]:
        """What goes out only once, however many devices on the bus ask for it."""
        return []

    def connect(self, now_s: float, on: bool) -> None:
        """The device has been joined to the railway, or cut off."""
        return

    def greeting(self) -> list[Frame]:
        """What makes the device answer, and changes nothing."""
        return []

    def farewell(self) -> list[Frame]:
        """What leaves it safe as the run ends."""
        return []

    def from_radio(self, now_s: float, source: str, body: Body) -> None:
        """Only if its speech covers the radio, as does the next."""
        raise NotImplementedError

    def take_radio(self) -> list[tuple[str, Body]]:
        """What the device has said, each with its destination."""
        raise NotImplementedError


class Speech(ABC):
    name: str
    """For people: its file."""
    sends: tuple[str, ...]
    """Those of our messages that are made from the device's."""
    emulated: Sequence[str] = ()
    """Their signals that are not, as MESSAGE.SIGNAL."""
    covers_bus = True
    covers_radio = False
    shared_ids: frozenset[tuple[int, bool]] = frozenset()
    """Those of its `wire_ids` that other devices of its kind may use too."""

    @abstractmethod
    def interpreter(self, context: Context) -> Interpreter: ...

    @abstractmethod
    def describe(self) -> Iterator[str]: ...

    @property
    def carried(self) -> dict[int, list[str]] | None:
        """By the id of each frame to the device, our messages that it carries.

        A link fault strikes those frames. With None it strikes ours, before they are translated.
        """
        return None

    @property
    def awaited(self) -> WireIds:
        """The frames that it sends on a CAN bus."""
        return {}

    @property
    def wire_ids(self) -> WireIds:
        """Those, and the frames that it receives."""
        return self.awaited

    @property
    def fd_messages(self) -> list[str]:
        return []

    def flows(self, cycle_s: float) -> list[Flow]:
        """Its traffic, as far as that can be known before a run."""
        return []

    def delay_s(self, cycle_s: float) -> float:
        """The most that translating can add to the time that the device takes to react."""
        return 0.0

    def connect_to(
        self, port: Port, may_come_later: bool, only_to_read: bool = False
    ) -> PortConnection:
        return PortConnection(port, may_come_later)

    def share_of(self, port: Port, cycle_s: float) -> float:
        """How much of a serial line its traffic needs."""
        outward = (flow.per_s * flow.length for flow in self.flows(cycle_s) if flow.outward)
        return sum(outward) * port.character_s


class Period:
    """A timer that keeps to multiples of its period on the run's clock, and never catches up."""

    def __init__(self, period_s: float) -> None:
        self.next_s = 0.0
        self._period_s = period_s

    def due(self, now_s: float) -> bool:
        periods = (now_s + 1e-9) / self._period_s
        if periods * self._period_s < self.next_s:
            return False
        self.next_s = (math.floor(periods) + 1) * self._period_s
        return True


def period_of(message: str, cycle_s: float) -> float:
    """Of one of our messages. Infinite for one that comes only now and then."""
    # The DBC gives the period of the first set of points alone.
    like = "PointStatus0" if message.startswith("PointStatus") else message
    period_ms = database().get_message_by_frame_id(can_id(like)).cycle_time or math.inf
    return cycle_s if period_ms == _DBC_CYCLE_MS else max(period_ms / 1000, cycle_s)


def require(key: str, library: str, extra: str) -> None:
    if importlib.util.find_spec(library) is None:
        raise BadKeyError(
            key, f"needs the {library} library. Install this project with its `{extra}` extra"
        )
