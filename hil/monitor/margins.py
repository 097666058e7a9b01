"""The nearest that a train came to breaking a rule."""

import math
from dataclasses import dataclass

ROOM_THAT_COUNTS_M = 1.0
"""More room than this inside a position interval is only vagueness."""


@dataclass
class Margins:
    speed_mps: float = math.inf
    authority_m: float = math.inf
    position_m: float = math.inf
    gap_m: float = math.inf


@dataclass
class IntervalWidths:
    least_m: float = math.inf
    most_m: float = -math.inf
