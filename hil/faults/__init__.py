"""Injects faults: when each strikes, and what it does."""
