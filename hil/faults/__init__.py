"""Faults: what can be broken, how it is written in a scenario, and when it strikes."""
