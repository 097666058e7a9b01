"""What gravity does to a train whose mass is spread evenly over its length."""

import math
from bisect import bisect_right
from itertools import pairwise

from vobc.interface.track.steps import Steps


class Slope:
    def __init__(self, gradients: Steps, length_m: float, gravity_mps2: float) -> None:
        # The pull changes steadily, at a rate that alters only when an end meets a new gradient.
        edges = sorted({start + back for start in gradients.starts[1:] for back in (0, length_m)})
        self._starts = [-math.inf]
        self._pieces = [(edges[0] if edges else 0.0, 0.0, gradients.values[0] * gravity_mps2, 0.0)]
        for start, end in pairwise([*edges, math.inf]):
            pull, potential = self.at(start)
            inside = min(start + 1, (start + end) / 2)
            gaining = gradients.at(inside) - gradients.at(inside - length_m)
            self._starts.append(start)
            self._pieces.append((start, potential, pull, gaining * gravity_mps2 / length_m))

    def at(self, front_at: float) -> tuple[float, float]:
        """The deceleration that gravity causes, and the potential energy per unit of inertia."""
        start, potential, pull, change = self._pieces[bisect_right(self._starts, front_at) - 1]
        run = front_at - start
        return pull + change * run, potential + (pull + change * run / 2) * run
