"""The cases of an acceptance suite, one at a time, as pytest_vobc/acceptance.py asks for them."""

import json
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from hil.acceptance.acceptance import Acceptance
from hil.acceptance.catalogue import chosen, suite_of
from hil.acceptance.duties import DUTIES
from hil.acceptance.report.summary import command_for
from hil.acceptance.results import CaseResult
from hil.acceptance.store import identity
from hil.acceptance.subject import Subject, find_subject
from hil.errors import BenchError, InputError
from hil.pytest_plugin.setting_up import is_lockstep
from pytest_vobc.messages import Caller

_reviewed: dict[tuple[str, str], CaseResult] = {}
"""The other results of a shared run, each until its test takes it."""


def _subject(role: str | None, cycle_ms: int, given: Namespace, called_from: Path) -> Subject:
    path = called_from / given.vobc_bench if given.vobc_bench else None
    fast = is_lockstep(given, path)
    return find_subject(role, fast, cycle_ms, path, given.vobc_can, given.vobc_broker)


def case_ids(role: str | None, only: str, given: Namespace, called_from: Path) -> list[str]:
    subject = _subject(role, 50, given, called_from)
    return [case.id for case in chosen(subject.role, [only] if only else [], subject.functions)]


def run_case(
    caller: Caller, role: str | None, cycle_ms: int, case_id: str, is_abandoned: Callable[[], bool]
) -> str | None:
    """Returns why it is waived, if it is, and raises unless it passes."""
    subject = _subject(role, cycle_ms, caller.options, caller.called_from)
    subject.check()
    if subject.external is None and caller.options.vobc_require_hardware:
        raise InputError("--vobc-require-hardware: no device is named. Add --vobc-bench.")
    build = json.dumps(identity(subject, ()))
    if (build, case_id) not in _reviewed:
        (case,) = chosen(subject.role, [case_id], subject.functions)
        sharing = [each for each in suite_of(subject.role) if each.shares_a_run_with(case)]
        acceptance = Acceptance(subject, sharing or [case])
        acceptance.on_cycle = lambda: acceptance.interrupt() if is_abandoned() else None
        list(acceptance.run())
        _reviewed.update({(build, each.id): each for each in acceptance.results})
    result = _reviewed.pop((build, case_id))
    if result.result == "invalid":
        raise BenchError(f"The case is INVALID, and proves nothing: {result.detail}")
    if result.result == "fail":
        raise AssertionError(
            f"{result.id} {DUTIES[result.duty]}: {result.title}\n{result.detail}\n"
            f"For its plot and its traffic: {command_for(subject, '--only', result.id)}"
        )
    return result.detail if result.result == "waived" else None
