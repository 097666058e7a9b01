"""What gravity does to a train whose mass is spread evenly over its length."""

from bisect import bisect_right

from vobc.interface.steps import Steps


class Slope:
    def __init__(self, gradients: Steps, length_m: float, gravity_mps2: float) -> None:
        self._length_m = length_m
        self._scale = gravity_mps2 / length_m
        self._starts = gradients.starts
        # For each step: where it is measured from, the rise, the height, the height's integral.
        origin = gradients.starts[1] if len(gradients.starts) > 1 else 0.0
        self._pieces = [(origin, gradients.values[0], 0.0, 0.0)]
        for start, rise in zip(gradients.starts[1:], gradients.values[1:], strict=True):
            self._pieces.append((start, rise, *self._height_and_area(self._pieces[-1], start)))

    def at(self, front_at: float) -> tuple[float, float]:
        """The deceleration that gravity causes, and the potential energy per unit of inertia."""
        rear_at = front_at - self._length_m
        pieces, starts = self._pieces, self._starts
        front = self._height_and_area(pieces[bisect_right(starts, front_at) - 1], front_at)
        rear = self._height_and_area(pieces[bisect_right(starts, rear_at) - 1], rear_at)
        return (front[0] - rear[0]) * self._scale, (front[1] - rear[1]) * self._scale

    @staticmethod
    def _height_and_area(
        piece: tuple[float, float, float, float], where: float
    ) -> tuple[float, float]:
        start, rise, height, area = piece
        run = where - start
        return height + rise * run, area + (height + rise * run / 2) * run
