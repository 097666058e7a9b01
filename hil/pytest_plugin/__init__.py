"""The half of the pytest plug-in that runs in the bench's process. pytest_vobc/ is the other."""

# For `-p hil.pytest_plugin`, where pytest does not load plug-ins by itself.
pytest_plugins = ["pytest_vobc.plugin"]
