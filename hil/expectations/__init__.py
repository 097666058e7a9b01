"""Judges a run by its scenario's `[[expect]]` tables."""

from hil.expectations.lookup import check_expectations
from hil.expectations.results import attach_expectations, expectation_names

__all__ = ["attach_expectations", "check_expectations", "expectation_names"]
