"""Scenarios: their tables, the other files that they name, and the plan made from them."""
