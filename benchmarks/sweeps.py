"""A sweep of 1,000 points through each traffic model, for timing."""

from typing import Literal

import numpy as np

from hil.studies import automaton, car_following

SWEEP_POINTS = 1000


def sweep_train_steps(study: Literal["curves", "following"], points: int = SWEEP_POINTS) -> int:
    """Runs the sweep, and returns the train-steps done: one train on a line, for one second."""
    if study == "curves":
        radii_m = np.linspace(600, 3000, points).tolist()
        curves = [automaton.CurvesParameters(radius_m=radius_m) for radius_m in radii_m]
        return automaton.simulate(curves).train_steps
    gaps_m = np.linspace(300, 3000, points).tolist()
    streams = [car_following.FollowingParameters(departure_gap_m=gap_m) for gap_m in gaps_m]
    outcomes = map(car_following.simulate, car_following.batches(streams))
    return sum(outcome.traffic.train_steps for outcome in outcomes)
