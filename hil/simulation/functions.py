"""Says which optional functions a plan gives to each train, and to its driver."""

import math

from hil.plant.driver import DriverRules
from hil.scenario.planning.plan import Plan
from vobc.config import Functions


def onboard_functions(plan: Plan) -> Functions:
    return Functions(radio_lamp=plan.scenario.fallback.radio_takeover_s is not None)


def driver_rules(plan: Plan) -> DriverRules:
    fallback = plan.scenario.fallback
    radio_s = math.inf if fallback.radio_takeover_s is None else fallback.radio_takeover_s
    return DriverRules(fallback.driver_speed_kmh / 3.6, fallback.takeover_s, radio_s)
