"""The harness of a stepped point controller, on which the faults of its machine can be staged."""

from collections.abc import Sequence

from hil.devices.externals import External
from hil.devices.harness.harness import PointsHarness
from hil.devices.mapping.dialects import codec_of
from hil.simulation.host import Conditions
from hil.simulation.simulation import Simulation
from vobc.interface.can.frames import DETECTIONS
from vobc.interface.node import Frame, Outbox


class SteppedPointsHarness(PointsHarness):
    """The program has its own model of the machine, which knows nothing of the bench's faults.

    It would also forget the lie at a restart, and throw too soon by a fast clock. From any such
    fault until the two machines agree again, the blades' contacts are in series with the model's.
    """

    def __init__(self, simulation: Simulation, external: External, out: Outbox) -> None:
        super().__init__(simulation, external, out)
        self._codec = codec_of(external.sends[0])
        self._drifting = self._in_series = False

    def disconnect(self) -> None:
        self._in_series = True

    def impose(self, conditions: Conditions) -> None:
        self._drifting = bool(conditions.clock_drift)

    def pass_on(self, frames: Sequence[Frame]) -> Sequence[Frame]:
        return [self._through_the_contacts(frame) for frame in frames]

    def _through_the_contacts(self, frame: Frame) -> Frame:
        blades = self._blades
        faulty = bool(blades.stuck or blades.undetected or self._drifting)
        self._in_series |= faulty
        if self._in_series and (unpacked := self._codec.unpack(frame)):
            status, counter = unpacked
            if DETECTIONS[status.detected] != blades.detected:
                return self._codec.pack(status._replace(detected=0), counter)
            self._in_series = faulty or blades.detected is None
        return frame
