"""The manual, the duties and the cases agree, and the emulated nodes keep every duty."""

import re
from typing import get_args

import pytest

from hil.acceptance.catalogue import suite_of
from hil.acceptance.duties import DUTIES
from hil.acceptance.subject import NODES
from hil.devices.bench_file.tables import Feature
from hil.devices.roles import role_of
from tests.hil.acceptance.suites import accept, other_than
from tests.support import ROOT
from vobc.interface.can.codec import database

OWN = {role: role.upper() for role in NODES} | {"axle-counters": "AXLES"}


def manual(page):
    return (ROOT / "docs" / page).read_text("utf-8")


def test_the_wire_numbers_just_these_duties():
    assert re.findall(r"^\| ([A-Z]+-\d+) \|", manual("wire.md"), re.MULTILINE) == list(DUTIES)


def can_be_out_of_range(message):
    signals = database().get_message_by_name(message).signals
    return any(round((s.maximum - s.offset) / s.scale) < 2**s.length - 1 for s in signals)


@pytest.mark.parametrize("role", NODES)
def test_each_duty_of_a_role_has_a_case(role):
    wiring = role_of(NODES[role])
    groups = {OWN[role], "CAN", *["RADIO"] * wiring.radio}
    duties = {duty for duty in DUTIES if duty.partition("-")[0] in groups}
    # The perception unit, which has no suite, is the backup that sends frames and hears a sensor.
    hears = [name for name in wiring.hears if not name.startswith("Sensed")]
    duties -= set() if any(map(can_be_out_of_range, hears)) else {"CAN-3"}
    duties -= {"CAN-1"} if role == "backup" else set()
    assert {case.duty for case in suite_of(role)} == duties


def test_the_manual_counts_the_cases_and_names_what_may_be_lacking():
    text = manual("acceptance.md")
    for role in NODES:
        assert re.search(rf"^\| `{role}` \|.*\| {len(suite_of(role))} \|", text, re.MULTILINE), role
    needs = {need for role in NODES for case in suite_of(role) for need in case.needs}
    assert [each for each in get_args(Feature) if f"| `{each}` |" not in text] == []
    assert needs >= {*get_args(Feature)}


@pytest.mark.parametrize(
    ("role", "most_min"),
    [
        ("signals", 10),
        ("axle-counters", 10),
        ("points", 10),
        ("io", 10),
        *(pytest.param(role, 30, marks=pytest.mark.long) for role in ("backup", "oc", "vobc")),
    ],
)
def test_the_emulated_node_passes_in_good_time(role, most_min):
    results = accept(role)
    assert other_than(results, "pass") == {}
    starting_s = 3
    assert sum(each.run_s + starting_s for each in results.values() if each.run_s) < most_min * 60
