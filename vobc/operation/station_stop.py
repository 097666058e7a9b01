"""One stop at a platform: the dwell, the doors and the change of ends."""

from vobc.interface.radio.messages import Call

_DOORS_CLOSE_EARLY_S = 2.5
_DOORS_WITHIN_M = 2.0


class StationStop:
    def __init__(self, now_s: float, number: int, call: Call, overrun_m: float) -> None:
        self.number = number
        self.call = call
        self.aligned = overrun_m <= _DOORS_WITHIN_M
        self._leaves_s = max(now_s + call.dwell_s, call.depart_s) if self.aligned else now_s

    def doors_open(self, now_s: float, held: bool) -> bool:
        return self.aligned and (held or now_s < self._leaves_s - _DOORS_CLOSE_EARLY_S)

    def is_over(self, now_s: float, held: bool) -> bool:
        return now_s >= self._leaves_s and not held
