"""The user's own devices in the loop."""
