"""The half of the pytest plug-in that runs in pytest's process.

A user's project may have a `hil`, `vobc` or `wayside` of its own, so nothing here imports ours.
They run in the bench's process, where hil/pytest_plugin/ is the other half.
"""
