"""Stands in for ACME's J1939 brake unit, at address 0x0B.

python j1939_brake.py [--no-watchdog]
"""

import math
import sys
from collections.abc import Iterable, Iterator

from hil.examples.benches.stand_in import Frame, serve

# Ids with no priority: the group, and the addresses.
DEMAND, CAB, STATE = 0xEF0B27, 0xFF1027, 0xFF110B
STATE_PERIOD_S = 0.02
DEMAND_LIFE_S = 0.25


class BrakeUnit:
    def __init__(self, has_a_watchdog: bool = True) -> None:
        self._life_s = DEMAND_LIFE_S if has_a_watchdog else 1e6
        self._demand, self._is_manual = bytes(3), False
        self._demand_s = self._stated_s = -math.inf

    def step(self, now_s: float, frames: Iterable[Frame]) -> Iterator[Frame]:
        for can_id, data in frames:
            # As real units do, it takes a frame only if its unused bytes say "not available".
            if can_id & 0xFFFFFF == DEMAND and data[3:] == b"\xff" * 5:
                self._demand, self._demand_s = data, now_s
            elif can_id & 0xFFFFFF == CAB:
                self._is_manual = bool(data[0] & 1)
        if now_s - self._stated_s >= STATE_PERIOD_S:
            self._stated_s, is_lost = now_s, now_s - self._demand_s > self._life_s
            is_vented = not self._is_manual and (is_lost or self._demand[2] & 3 != 1)
            braking = bytes(2) if is_lost else self._demand[:2]
            yield 3 << 26 | STATE, braking + bytes([0xF0 | is_lost << 2 | is_vented]) + b"\xff" * 5


if __name__ == "__main__":
    serve(BrakeUnit("--no-watchdog" not in sys.argv))
