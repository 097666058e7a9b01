"""Scenarios that campaigns shrank from real failures. Each description says what went wrong."""

from pathlib import Path

import pytest

from hil.campaign.outcome import run_for_outcome
from hil.files.table import read_toml

FOUND = Path(__file__).parent / "found"


@pytest.mark.parametrize("path", sorted(FOUND.glob("*.toml")), ids=lambda path: path.stem)
def test_it_is_safe_and_service_resumes(path):
    assert run_for_outcome(read_toml(path) | {"duration_s": 2000}, FOUND).failure is None
