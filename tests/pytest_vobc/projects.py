"""A user's project in a folder, and pytest run in it."""

import os
import subprocess
import sys

from tests.hil.pytest_plugin.short_line import SHORT_LINE

# -P, as with the `pytest` command: the working folder is not on sys.path.
PYTEST = [sys.executable, "-P", "-m", "pytest", "-q"]


def write_project(folder, files):
    for name, text in ({"pytest.ini": ""} | files).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text.replace("SHORT_LINE", repr(SHORT_LINE)))


def run_pytest(folder, *options, in_pythonpath=False, **variables):
    """What it printed."""
    environment = os.environ | variables
    if in_pythonpath:
        folders = [str(folder), *filter(None, [os.environ.get("PYTHONPATH")])]
        environment["PYTHONPATH"] = os.pathsep.join(folders)
    done = subprocess.run(
        [*PYTEST, *options],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        timeout=240,
    )
    return done.stdout + done.stderr
