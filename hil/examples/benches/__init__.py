"""Bench files, and programs that stand in for a made-up vendor's devices."""
