"""Speed, punctuality and memory, each beside its baseline: `python3 dev.py benchmark`."""
