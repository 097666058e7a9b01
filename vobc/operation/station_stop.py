"""One stop at a platform: the dwell, the doors and the change of ends."""

from vobc.interface.distances import DOORS_WITHIN_M
from vobc.interface.radio.messages import Call

_DOORS_CLOSE_EARLY_S = 2.5
_OVERRUN_M = 2.0


class StationStop:
    def __init__(
        self, now_s: float, number: int, call: Call, overrun_m: float, furthest_m: float
    ) -> None:
        """`overrun_m` is by the best estimate, and `furthest_m` by the whole position interval."""
        self.number = number
        self.call = call
        self.overran = overrun_m > _OVERRUN_M
        self.aligned = furthest_m <= DOORS_WITHIN_M and not self.overran
        self._leaves_s = (
            max(now_s + call.dwell_s, call.depart_s) if self.aligned else max(now_s, call.depart_s)
        )

    def doors_open(self, now_s: float, held: bool) -> bool:
        return self.aligned and (held or now_s < self._leaves_s - _DOORS_CLOSE_EARLY_S)

    def is_over(self, now_s: float, held: bool) -> bool:
        return now_s >= self._leaves_s and not held
