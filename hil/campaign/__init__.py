"""Fault campaigns: many lockstep runs of one scenario, each with its own random faults."""
