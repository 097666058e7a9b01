"""Says which optional functions a plan gives to each train, and to its driver."""

import math

from hil.plant.driver import DriverRules
from hil.scenario.planning.plan import Plan
from vobc.config import Functions


def onboard_functions(plan: Plan, train: str) -> Functions:
    return Functions(
        radio_lamp=plan.scenario.fallback.radio_takeover_s is not None,
        supervised=train in plan.supervised,
        wheel_calibration=plan.scenario.trains[plan.train_ids.index(train)].wheel_calibration,
        restricted_mps=plan.restricted_mps(train),
    )


def driver_rules(plan: Plan, train: str) -> DriverRules:
    fallback = plan.scenario.fallback
    return DriverRules(
        fallback.driver_speed_kmh / 3.6,
        fallback.takeover_s,
        math.inf if fallback.radio_takeover_s is None else fallback.radio_takeover_s,
        plan.restricted_mps(train) or math.inf,
    )
