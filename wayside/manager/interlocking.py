"""Fixed-block working for a train that cannot say where it is: axle counters and signals."""

from typing import NamedTuple

from vobc.interface.track.geometry import TOUCH_M
from vobc.interface.track.path import Path
from wayside.field.occupancy import Occupancy


class Block(NamedTuple):
    low: float
    high: float
    section: int


class Blocks:
    """The sections and signals along one path."""

    def __init__(self, path: Path) -> None:
        layout = path.layout
        self._blocks = sorted(
            Block(low, high, number)
            for number, section in enumerate(layout.sections)
            for low, high in path.ranges(section)
        )
        self._signals = [
            (where, number, signal.section)
            for number, signal in enumerate(layout.signals)
            for where in path.passes(*signal.place[:2])
            if path.place(where + 1).leg == signal.place.leg
        ]

    def end_of_block(self, where: float) -> float:
        return next((block.high for block in self._blocks if block.high >= where), where)

    def rear_at(
        self, now_s: float, occupancy: Occupancy, held: tuple[float, float]
    ) -> float | None:
        """A place that the whole train is proved to have passed.

        Only blocks that lie wholly in its track prove anything, since no other train can be in
        them. The proof is a clear block, and then an occupied one.
        """
        cleared = False
        for low, high, section in self._blocks:
            if high <= held[0] or high > held[1] + TOUCH_M:
                continue
            if occupancy.is_clear(now_s, section):
                cleared = True
            elif low >= held[0] - TOUCH_M:
                return low if cleared and occupancy.is_occupied(now_s, section) else None
        return None

    def signals_to_clear(
        self, now_s: float, occupancy: Occupancy | None, low: float, high: float, end_at: float
    ) -> list[int]:
        """The signals within an authority; with `occupancy`, only those before a clear block.

        The authority must cover that block, or as much of it as lies before `end_at`.
        """
        return [
            number
            for where, number, section in self._signals
            if low <= where < high - TOUCH_M
            and (
                occupancy is None
                or (
                    min(self.end_of_block(where + 1), end_at) <= high + TOUCH_M
                    and occupancy.is_clear(now_s, section)
                )
            )
        ]
