"""The cases of each role."""
