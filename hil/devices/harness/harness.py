"""The wires between a device and the railway, which on a bench are frames named Plant...."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from hil.devices.externals import External
from hil.devices.mapping.dialects import Values, codec_of
from hil.simulation.host import Conditions, Host
from hil.simulation.simulation import Simulation
from vobc.interface import names
from vobc.interface.can.codec import Codec, Receiver, Sender
from vobc.interface.can.frames import (
    DETECTIONS,
    POINT_COMMAND,
    SECTION_STATUS,
    SENSED_HAZARD,
    SENSED_PLACE,
)
from vobc.interface.node import Frame, Outbox
from vobc.interface.track.layout import Lie
from wayside.field.banks import BankReader


class Harness:
    """As it is, for a node that has no such wires."""

    def __init__(self, simulation: Simulation, external: External, out: Outbox) -> None:
        self.emulated: dict[str, Values] = {}
        """The newest values from the part of the node that is still emulated, by message."""
        self.fail: Callable[[str, float], None] = partial(simulation.fail_device, external.name)
        """Takes what the device has done wrong, and since when."""
        self._simulation = simulation
        self._external = external
        self._out = out
        self._stand_in = Host(simulation.hosts[external.name].spec, simulation.plan.scenario.seed)

    def connect(self) -> None:
        """The device has been switched on."""

    def disconnect(self) -> None:
        """Its outputs fall to their safe side."""

    def impose(self, conditions: Conditions) -> None:
        self._stand_in.impose(conditions)

    def listen(self, now_s: float, frames: Sequence[Frame]) -> None:
        """Everything on its bus."""

    def pass_on(self, frames: Sequence[Frame]) -> Sequence[Frame]:
        """What the bus gets for these frames from the device."""
        return frames

    def tick(self, now_s: float) -> None:
        """Once a cycle. It sends by the outbox."""


class SensingHarness(Harness):
    """For axle counters and sensors: what the emulated one would report is the device's input."""

    def __init__(self, simulation: Simulation, external: External, out: Outbox) -> None:
        super().__init__(simulation, external, out)
        inputs: dict[Codec[Any], str] = {
            SECTION_STATUS: "PlantSections",
            SENSED_HAZARD: "PlantHazard",
            SENSED_PLACE: "PlantPlace",
        }
        self._inputs = {
            codec.can_id: (codec, Sender(codec_of(name), out)) for codec, name in inputs.items()
        }

    def connect(self) -> None:
        self._stand_in.start()

    def tick(self, now_s: float) -> None:
        if round(now_s / self._simulation.plan.cycle_s) % self._stand_in.spec.every == 0:
            for frame in self._stand_in.step(now_s).frames:
                codec, sender = self._inputs[frame.can_id]
                if unpacked := codec.unpack(frame):
                    sender.send(unpacked[0])


class LampHarness(Harness):
    def __init__(self, simulation: Simulation, external: External, out: Outbox) -> None:
        super().__init__(simulation, external, out)
        self._lamps = Receiver(codec_of("PlantLamps"), out)
        self._banks = BankReader()

    def disconnect(self) -> None:
        self._banks = BankReader()
        self._simulation.world.light(set())

    def listen(self, now_s: float, frames: Sequence[Frame]) -> None:
        for frame in frames:
            if frame.can_id == self._lamps.can_id and (lamps := self._lamps.accept(frame, now_s)):
                self._banks.update(now_s, lamps.bank, lamps.proceed)

    def tick(self, now_s: float) -> None:
        signals = range(len(self._simulation.plan.layout.signals))
        self._simulation.world.light(
            {number for number in signals if self._banks.bit(now_s, number)}
        )


class PointsHarness(Harness):
    """The blades move once the device has taken an order, or shows that it has moved unbidden."""

    def __init__(self, simulation: Simulation, external: External, out: Outbox) -> None:
        super().__init__(simulation, external, out)
        points = external.name.removesuffix(names.point_controller(""))
        self._blades = simulation.world.blades[points]
        self._number = list(simulation.world.blades).index(points)
        self._statuses = Receiver(codec_of(external.sends[0]), out)
        self._orders: dict[int, Lie] = {}
        self._detected: Lie | None = None
        self._token = -1
        # For a machine that has only contacts, and so cannot return a token.
        self._echo = self.emulated[external.sends[0]] = {"token": 0}

    def listen(self, now_s: float, frames: Sequence[Frame]) -> None:
        for frame in frames:
            if frame.can_id == POINT_COMMAND.can_id and (unpacked := POINT_COMMAND.unpack(frame)):
                if (order := unpacked[0]).points == self._number:
                    self._orders[order.token] = "reverse" if order.reverse else "normal"
                    self._echo["token"] = order.token
            elif frame.can_id == self._statuses.can_id and (
                status := self._statuses.accept(frame, now_s)
            ):
                self._follow(DETECTIONS[status.detected], status.token)

    def _follow(self, detected: Lie | None, token: int) -> None:
        was_detected, self._detected = self._detected, detected
        if detected:
            self._blades.drive(detected)
        elif was_detected or token != self._token:
            # A device may return the token only once it has done the throw.
            newest = int(self._echo["token"])
            if lie := self._orders.get(newest if was_detected else token):
                self._blades.drive(lie)
        self._token = token
