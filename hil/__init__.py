"""The bench: the plant, the judge, the runners and everything that a user touches.

The `vobc` command and the files that it reads and writes are public. Of the Python names here,
only those that docs/api.md lists are.
"""
