"""A scenario as it is written."""
