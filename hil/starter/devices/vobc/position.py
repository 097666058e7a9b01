"""Where the front is on its path: an interval that always contains the truth."""

from __future__ import annotations

from typing import Any

from path import Path
from railway import Span
from train import Balise, Interval, Odometer

BALISE_ERROR_M = 0.5
LONE_BALISE_ERROR_M = 6.0
"""For a balise with no other to check it against, which may be misplaced."""


class Position:
    """It narrows only to what the last two balises together allow, since one may be wrong."""

    def __init__(self, odometer: Odometer, front: Interval) -> None:
        self.rejected_in_a_row = 0
        self._odometer = odometer
        self._offset = self._last_fix = front.minus(odometer.run)
        self.front = front

    def advance(self) -> None:
        """Catch up with the odometer."""
        least, best, most = self._offset.plus(self._odometer.run)
        self.front = Interval(least, min(max(best, least), most), most)

    def correct(self, path: Path, balise: Balise) -> None:
        at = path.nearest(balise.place[0], balise.place[1], near=self.front.best)
        least, _, most = self._offset.plus(balise.run)
        if at is None or not least - BALISE_ERROR_M <= at <= most + BALISE_ERROR_M:
            self.rejected_in_a_row += 1
            return
        fix = around(at, BALISE_ERROR_M).minus(balise.run)
        self._offset = Interval(
            max(self._offset.least, min(fix.least, self._last_fix.least)),
            fix.best,
            min(self._offset.most, max(fix.most, self._last_fix.most)),
        )
        self._last_fix, self.rejected_in_a_row = fix, 0


def around(at: float, error_m: float) -> Interval:
    return Interval(at - error_m, at, at + error_m)


def locate(
    railway: dict[str, Any], balise: Balise, odometer: Odometer, length_m: float
) -> tuple[Path, Interval, list[Span]] | None:
    """From one balise: a path, the front on it, and the track under the train.

    None unless all of the train is on the balise's own track, since points could lie either way.
    """
    track, at_m, direction = balise.place
    path = Path(railway, [(track, direction)])
    (at,) = path.passes(track, at_m)
    front = around(at, LONE_BALISE_ERROR_M).plus(odometer.run.minus(balise.run))
    if front.least - length_m < 0 or front.most > path.edges[-1]:
        return None
    return path, front, path.spans(front.least - length_m, front.most)
