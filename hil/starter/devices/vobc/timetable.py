"""The train's progress through the ATS's orders."""

from __future__ import annotations

import math

from path import Path
from radio import Body

OVERRUN_M = 120.0
"""A stop this little way behind the front was overrun. It is not one to come round to again."""


class Timetable:
    def __init__(self) -> None:
        self.orders: Body = {"revision": -1, "first_call": 0, "calls": []}
        self.next_call = 0
        self.ends_at = math.inf
        """The mark at which the train ends, or turns back."""
        self.left_at = -math.inf
        """The mark last left. On a ring, it tells the next lap from the last."""
        self._stops: dict[int, float] = {}

    def take(self, orders: Body) -> None:
        """The path must then be planned again."""
        self.orders, self._stops = orders, {}
        self.next_call = max(self.next_call, orders["first_call"])

    @property
    def has_orders(self) -> bool:
        return bool(self.orders["revision"] >= 0)

    @property
    def calls(self) -> list[Body]:
        """Those that are still to be made."""
        return list(self.orders["calls"][self.next_call - self.orders["first_call"] :])

    @property
    def stop_at(self) -> float:
        """Infinite for a train that runs off the end of the line."""
        return self._stops.get(self.next_call, math.inf)

    @property
    def is_stranded(self) -> bool:
        return not self._stops and bool(self.calls)

    def depart(self) -> None:
        self.left_at = self._stops.pop(self.next_call)
        self.next_call = min(self._stops, default=self.next_call + 1)

    def plan(self, path: Path, front_at: float) -> Path:
        """Makes a path longer, through the calls as far as the next change of ends."""
        self._stops, self.ends_at = {}, math.inf
        after, calls = max(front_at - OVERRUN_M, self.left_at), self.calls
        for number, call in enumerate(calls, start=self.next_call):
            found = path.reaching(call["stop"], after)
            if found is None and self._stops:
                break
            if found is None:
                continue  # It was made, or missed, while the driver had the train.
            path, after = found
            if not call.get("skip"):
                self._stops[number] = after
            if call.get("turn_back") or call is calls[-1]:
                self.ends_at = after
                break
        self.next_call = min(self._stops, default=self.next_call)
        return path
