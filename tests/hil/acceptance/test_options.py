"""The cases of the optional functions: who is asked for them, and that they bite."""

from typing import get_args

import pytest

from hil.acceptance.acceptance import Acceptance
from hil.acceptance.catalogue import chosen, suite_of
from hil.acceptance.duties import DUTIES
from hil.acceptance.subject import NODES, find_subject
from hil.plant.io_unit import IoUnit
from tests.planted_bugs import replaced
from vobc.driving.supervised import SupervisedDriving
from vobc.interface.authority.holding import Holding
from vobc.interface.functions import Function
from wayside.oc.platform_guard import PlatformGuard


def results_of(role, only):
    subject = find_subject(role, fast=True, cycle_ms=100)
    acceptance = Acceptance(subject, chosen(role, [only], subject.functions))
    list(acceptance.run())
    return {each.id: (each.result, each.detail) for each in acceptance.results}


def test_each_optional_duty_and_function_has_a_case():
    duties = {case.duty for role in NODES for case in suite_of(role, get_args(Function))}
    assert duties >= {duty for duty in DUTIES if duty.startswith("OPT")}
    for function in get_args(Function):
        assert any(suite_of(role, (function,)) != suite_of(role) for role in NODES), function


@pytest.mark.parametrize(("declared", "duties"), [("[]", set()), ('["supervised"]', {"OPT-6"})])
def test_a_device_is_asked_only_for_what_it_declares(tmp_path, declared, duties):
    (tmp_path / "bench.toml").write_text(f'[nodes."T1.vobc"]\nfunctions = {declared}\n')
    subject = find_subject(None, fast=False, bench_path=tmp_path / "bench.toml")
    asked = {case.duty for case in chosen("vobc", (), subject.functions)}
    assert {duty for duty in asked if duty.startswith("OPT")} == duties
    assert ("CabDisplay" in subject.sends) == bool(duties)


@pytest.mark.long
@pytest.mark.parametrize("role", ["vobc", "oc", "io"])
def test_the_emulated_node_passes(role):
    assert {key: each for key, each in results_of(role, "OPT").items() if each[0] != "pass"} == {}


@pytest.mark.long
@pytest.mark.parametrize(
    ("role", "case", "defect"),
    [
        ("vobc", "OPT-3.1", (Holding.accept, "bool(grant.stop)", "False")),
        ("oc", "OPT-5.2", (PlatformGuard.closed, "is not False", "is True")),
        ("vobc", "OPT-6.2", (SupervisedDriving.drive, "too_hard or intervention", "intervention")),
        ("io", "OPT-8.1", (IoUnit._drive, "|= manual", "|= False")),
    ],
)
def test_a_node_without_the_function_fails(role, case, defect):
    with replaced(*defect):
        assert results_of(role, case)[case][0] == "fail"
