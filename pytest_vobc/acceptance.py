"""A role's acceptance suite as tests, one for each case: `test_io = suite("io")`."""

from collections.abc import Callable

import pytest

from pytest_vobc.fixture import BenchFixture

__tracebackhide__ = True


def suite(role: str | None = None, *, only: str = "", cycle_ms: int = 50) -> Callable[..., None]:
    """The arguments are those of `vobc accept`. Without a role, --vobc-bench tells it."""

    def test(bench: BenchFixture, vobc_case: str) -> None:
        if waived := bench._accept(role, cycle_ms, vobc_case):
            pytest.skip(f"waived: {waived}")

    return pytest.mark.vobc_accept(role, only)(test)
