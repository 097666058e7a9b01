"""Each role's suite, and the part of it that a pattern chooses."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from hil.acceptance.case import Case, Cases, numbered
from hil.acceptance.options import optional_cases
from hil.acceptance.suites import (
    backup,
    banks,
    io_brake,
    io_signals,
    io_watchdog,
    oc_claims,
    oc_field,
    oc_register,
    oc_signals,
    points,
    vobc_journey,
    vobc_operation,
    vobc_points,
    vobc_protection,
    vobc_scripted,
)
from hil.errors import InputError, did_you_mean
from vobc.interface.functions import Function

# A case is numbered by its place here, so a new one goes after the others of its duty.
_GROUPS: dict[str, Sequence[Cases[Any]]] = {
    "vobc": (
        vobc_journey.cases,
        vobc_journey.onward_cases,
        vobc_scripted.cases,
        vobc_protection.cases,
        vobc_protection.terminus_cases,
        vobc_points.cases,
        *vobc_points.routed_cases,
        vobc_operation.cases,
    ),
    "io": (io_signals.cases, io_brake.cases, io_watchdog.cases),
    "backup": (backup.cases,),
    "oc": (
        oc_claims.cases,
        oc_register.cases,
        oc_field.points_cases,
        oc_field.untold_cases,
        oc_signals.cases,
        oc_register.late_cases,
    ),
    "points": (points.cases,),
    "signals": (banks.signal_cases,),
    "axle-counters": (banks.axle_cases,),
}


@cache
def suite_of(role: str, functions: tuple[Function, ...] = ()) -> list[Case]:
    """With the cases of these optional functions."""
    return numbered([*_GROUPS[role], *optional_cases(role, functions)])


def chosen(role: str, only: Sequence[str] = (), functions: tuple[Function, ...] = ()) -> list[Case]:
    """Each pattern may be several, with commas between."""
    cases = suite_of(role, functions)
    titles = {case.title for case in cases}
    patterns = [part for each in only for part in ([each] if each in titles else each.split(","))]
    for pattern in patterns:
        if not any(case.matches(pattern) for case in cases):
            hint = did_you_mean(pattern, [case.id for case in cases])
            raise InputError(f"--only: no case of {role} matches {pattern!r}; {hint}")
    return [case for case in cases if not patterns or any(map(case.matches, patterns))]
