"""The worst-case stop: full traction until the watchdog acts, coasting, and then the brake.

To stay simple it takes the steepest gradient of the whole railway to be falling everywhere.
"""

from __future__ import annotations

import math
from typing import Any


class Brakes:
    def __init__(self, railway: dict[str, Any], stock: dict[str, Any]) -> None:
        inertia_kg = stock["mass_kg"] * stock["rotating_mass_factor"]
        tracks = railway["tracks"].values()
        steepest = max(abs(rise) for track in tracks for _, rise in track["gradients"])
        self.gravity_mps2 = 9.81 / stock["rotating_mass_factor"]
        self.resistance_mps2 = [each / inertia_kg for each in stock["resistance_n"]]
        self.pull_mps2 = self.gravity_mps2 * steepest
        self.most_gain_mps2 = stock["max_traction_n"] / inertia_kg + self.pull_mps2
        drag_mps2 = self.drag_mps2(stock["max_speed_mps"])
        self.most_loss_mps2: float = stock["emergency_brake_mps2"] + drag_mps2 + self.pull_mps2
        self.emergency_mps2 = stock["guaranteed_brake_mps2"] - self.pull_mps2
        spare_mps2 = min(self.emergency_mps2, stock["service_brake_mps2"] - self.pull_mps2)
        self.planned_mps2 = min(stock["planned_brake_mps2"], 0.7 * spare_mps2)

        # If the VOBC dies just as it should react, it is the watchdog that cuts the traction.
        cycle_s = railway["cycle_ms"] / 1000
        pulling_s = max(stock["reaction_s"], 4 * cycle_s + 0.25) + stock["traction_cut_s"]
        coasting_s = stock["brake_build_up_s"]
        self.unbraked_s = stock["traction_cut_s"] + coasting_s
        self._delay_s = pulling_s + coasting_s
        self.overshoot_mps = self.most_gain_mps2 * pulling_s + self.pull_mps2 * coasting_s
        """The most speed that can be gained before the brake acts."""

    def drag_mps2(self, speed_mps: float) -> float:
        constant, linear, square = self.resistance_mps2
        return float(constant + linear * speed_mps + square * speed_mps**2)

    def permitted_mps(self, distance_m: float, limit_mps: float) -> float:
        """The highest speed from which the worst case still meets a limit that far ahead."""
        late_mps = self.emergency_mps2 * self._delay_s
        squared = late_mps**2 + limit_mps**2 + 2 * self.emergency_mps2 * max(distance_m, 0.0)
        return float(max(math.sqrt(squared) - late_mps, limit_mps) - self.overshoot_mps)

    def planned_m(self, speed_mps: float) -> float:
        """Room for an ordinary stop, with some to spare."""
        return float(speed_mps**2 / (2 * self.planned_mps2) + 3 * speed_mps + 20)
