"""Judges a run by its scenario's `[[expect]]` tables."""
