"""A scripted sender of one CAN message, which can also send it wrong in one respect."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from hil.acceptance.rigs.rig import Rig, Script, Test
from hil.acceptance.rigs.traffic import Stream
from hil.devices.mapping.dialects import codec_of
from vobc.interface.node import Frame
from vobc.interface.timing import Every

COUNTER_WRAP = 16
_FIRST_COUNTER = 10
"""A receiver must take the first frame, whatever its counter."""


class Manner(NamedTuple):
    """A way to send a run of frames."""

    name: str
    ahead: Callable[[int], int] = lambda count: count + 1
    """By how many have been sent: how far the counter is past that of the last ordinary frame."""
    spoil: Callable[[Frame], Frame] = lambda frame: frame


class Feeder:
    def __init__(
        self, rig: Rig, message: str, period_s: float, make: Callable[[], Iterable[Any]]
    ) -> None:
        """`make` gives the values of the frames that are due. A change in them is sent at once."""
        self.message, self.make = message, make
        self.on = True
        self.counter = _FIRST_COUNTER
        self._rig, self._codec = rig, codec_of(message)
        self._period, self._last = Every(period_s), list[Any]()
        self._manner: Manner | None = None
        self._count = 0
        rig.each_cycle.append(self._tick)

    def adopt(self, manner: Manner | None) -> None:
        self._manner, self._count = manner, 0
        self._period.hurry()

    def send(self, values: Any) -> None:
        if manner := self._manner:
            counter = (self.counter + manner.ahead(self._count)) % COUNTER_WRAP
            frame, self._count = manner.spoil(self._codec.pack(values, counter)), self._count + 1
        else:
            self.counter = (self.counter + 1) % COUNTER_WRAP
            frame = self._codec.pack(values, self.counter)
        self._rig.runner.buses[self._rig.subject.wiring.bus or ""].send([frame])

    def _tick(self) -> None:
        due = [*self.make()] if self.on else []
        if self._period.due(self._rig.now_s) or due != self._last:
            for values in due:
                self.send(values)
        self._last = due


class Bait(NamedTuple):
    """Frames that allow something, and how to tell that the device has acted on them."""

    what: str
    feeder: Feeder
    tempt: Callable[[bool], None]
    """Makes the feeder's content permissive, or ordinary again."""
    stream: Stream
    taken: Test
    shows_within_s: float
    settle: Callable[[], Script]
    """Waits until the device is steady on the ordinary content."""
    recovers_within_s: float = 1.0
    """From what the flawed frames before have kept from it."""
