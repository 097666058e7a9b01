"""ATP: speed limits, braking curves, and when to intervene."""
