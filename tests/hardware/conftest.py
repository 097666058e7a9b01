import shutil
import warnings
from inspect import signature

import pytest

from tests.hardware.benches import HostStalledError


@pytest.hookimpl(wrapper=True)
def pytest_pyfunc_call(pyfuncitem):
    """A run in which the host stalled proves nothing either way, so it gets one more try."""
    try:
        return (yield)
    except HostStalledError:
        warnings.warn("The host stalled, so the test was run again.", stacklevel=1)
    fixtures = {name: pyfuncitem.funcargs[name] for name in signature(pyfuncitem.obj).parameters}
    if folder := fixtures.get("tmp_path"):
        shutil.rmtree(folder / "run", ignore_errors=True)
    pyfuncitem.obj(**fixtures)
    return True
