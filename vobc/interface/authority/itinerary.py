"""A train's progress through its orders, and the path that serves them."""

import math

from vobc.interface.radio.messages import Call, Orders
from vobc.interface.track.path import Path
from vobc.interface.track.routing import reach

_OVERRUN_M = 500.0
"""A stop this little way behind the front was overrun; it is not one to come round to again."""


class Itinerary:
    def __init__(self, orders: Orders) -> None:
        self.orders = orders
        self.next_call = orders.first_call
        self._stops: dict[int, float] = {}

    @property
    def call(self) -> Call | None:
        """The next call that the planned path reaches."""
        if self.next_call not in self._stops:
            return None
        return self.orders.calls[self.next_call - self.orders.first_call]

    @property
    def stop_at(self) -> float:
        """Where the train next stands at a platform; infinite if it runs off the line's end."""
        return self._stops.get(self.next_call, math.inf)

    @property
    def on_last_call(self) -> bool:
        return self.next_call == self._end - 1

    @property
    def stranded(self) -> bool:
        """There are calls to make, and the path reaches none."""
        return self.next_call < self._end and self.call is None

    def revise(self, orders: Orders) -> None:
        """Take new orders. They need `plan` before use."""
        self.orders = orders
        self.next_call = max(self.next_call, orders.first_call)
        self._stops = {}

    def advance(self) -> None:
        later = (number for number in self._stops if number > self.next_call)
        self.next_call = min(later, default=self.next_call + 1)

    def plan(self, path: Path, front_at: float) -> Path:
        """Extend a path through the calls, as far as the next change of ends.

        Leading calls that it cannot reach have been made or missed already, and are dropped.
        """
        self._stops = {}
        after = front_at - _OVERRUN_M
        for number in range(self.next_call, self._end):
            call = self.orders.calls[number - self.orders.first_call]
            found = reach(path, after, call.stop)
            if found is None:
                if self._stops:
                    break
                continue
            path, after = found
            if not call.skip:
                self._stops[number] = after
            if call.turn_back:
                break
        self.next_call = min(self._stops, default=self.next_call)
        return path

    @property
    def _end(self) -> int:
        return self.orders.first_call + len(self.orders.calls)
