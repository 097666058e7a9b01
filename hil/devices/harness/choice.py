"""Which harness each kind of device needs."""

from hil.devices.externals import External
from hil.devices.harness.harness import Harness, LampHarness, PointsHarness, SensingHarness
from hil.devices.harness.io_harness import IoHarness
from hil.devices.harness.stepped_points import SteppedPointsHarness

_HARNESSES: dict[str | None, type[Harness]] = {
    "IO": IoHarness,
    "POINTS": PointsHarness,
    "SIGNALS": LampHarness,
    "AXLE_COUNTERS": SensingHarness,
    "SENSOR": SensingHarness,
}


def harness_for(external: External) -> type[Harness]:
    if external.stepped and external.role.kind == "POINTS":
        return SteppedPointsHarness
    return _HARNESSES.get(external.role.kind, Harness)
