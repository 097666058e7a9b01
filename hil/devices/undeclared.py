"""Points out a device that does not declare a function which the scenario relies on."""

from collections.abc import Iterator

from hil.devices.roles import Role
from hil.scenario.planning.plan import Plan
from vobc.interface.functions import Function


def undeclared_notices(plan: Plan, role: Role) -> Iterator[str]:
    for function in _relied_on(plan, role):
        if function not in role.functions:
            yield (
                f"This scenario relies on the function {function}, which {role.name} does not "
                "declare. If it has that, add it to its `functions` in the bench file."
            )


def _relied_on(plan: Plan, role: Role) -> Iterator[Function]:
    scenario, fittings = plan.scenario, plan.layout.fittings
    plungers = any(each.plunger for each in fittings)
    stops = any(each.action in ("emergency-stop", "block") for each in scenario.commands)
    cut_off = any(each.kind == "radio-loss" and not each.for_s for each in scenario.faults)
    calibrating = any(each.wheel_calibration for each in scenario.trains if each.id == role.train)
    needs: dict[Function, tuple[object, tuple[str, ...]]] = {
        "radio-takeover": (cut_off and scenario.fallback.radio_takeover_s is not None, ("VOBC",)),
        "emergency-stop": (stops or plungers, ("VOBC", "OC")),
        "plungers": (plungers, ("OC",)),
        "supervised": (role.train in plan.supervised, ("VOBC",)),
        "restricted": (plan.restricted_mps(role.train or ""), ("VOBC", "IO")),
        "diamonds": (plan.layout.diamonds, ("OC",)),
        "wheel-calibration": (calibrating, ("VOBC", "BACKUP")),
        "door-sides": (plan.layout.has_sides, ("VOBC",)),
        "screen-doors": (any(each.screen_doors for each in fittings), ("VOBC", "OC")),
    }
    return (function for function, (used, kinds) in needs.items() if used and role.kind in kinds)
