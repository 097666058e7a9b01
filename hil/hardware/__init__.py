"""Real devices in the loop."""
