"""A set of points and its machine."""

from vobc.interface.track.layout import Lie, Points


class Blades:
    def __init__(self, points: Points) -> None:
        self.points = points
        self.stuck = 0
        """Counts the faults that keep the machine from moving."""
        self.undetected = 0
        """Counts the faults that keep its contacts from making."""
        self.moving = False
        self._travel = 0.0
        """From 0 at normal to 1 at reverse."""
        self._goal = 0.0

    @property
    def lie(self) -> Lie | None:
        return "normal" if self._travel == 0 else "reverse" if self._travel == 1 else None

    @property
    def detected(self) -> Lie | None:
        # The lock comes out, and detection with it, as soon as the machine is driven.
        return None if self.undetected or self._goal != self._travel else self.lie

    def drive(self, lie: Lie) -> None:
        self._goal = 1.0 if lie == "reverse" else 0.0

    def step(self, step_s: float) -> None:
        self.moving = self._goal != self._travel and not self.stuck
        if self.moving:
            most = step_s / self.points.throw_s
            left = self._goal - self._travel
            self._travel = (
                self._goal if abs(left) <= most else self._travel + most * left / abs(left)
            )
