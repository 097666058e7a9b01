"""`python launcher.py MODULE` is `python -m MODULE`, but is sure to find our own packages.

A user's project may have a `hil`, `vobc` or `wayside` of its own in PYTHONPATH. That variable is
left as it is, since the user's own programs need it.
"""

import runpy
import sys
from importlib import import_module
from pathlib import Path

PACKAGES = ("hil", "vobc", "wayside", "pytest_vobc")

if __name__ == "__main__":
    # Only for a moment, or all of site-packages would come before the standard library.
    sys.path.insert(0, str(Path(__file__).parents[2]))
    for package in PACKAGES:
        import_module(package)
    del sys.path[0]
    runpy.run_module(sys.argv.pop(1), run_name="__main__", alter_sys=True)
