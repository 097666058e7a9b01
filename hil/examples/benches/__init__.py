"""Bench files, and the made-up vendor's brake unit."""
