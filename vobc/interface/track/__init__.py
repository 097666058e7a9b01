"""The track map, and places and paths on it."""
