"""The bench: the plant, the judge, the runners and everything that a user touches.

The `vobc` command, its files and the pytest plug-in are public, and no other Python name here is.
See "What is public" in docs/architecture.md.
"""
