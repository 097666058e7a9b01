"""A real-time test proves nothing either way if its host stalls, so it is then run again."""

import threading
import time
from contextlib import contextmanager

import pytest

STALLED = "behind real time"
"""In the bench's own complaint too."""
_INVALID = (STALLED, "proves nothing", "Free some CPU", "INVALID")
"""A run can be invalid because one of its processes or cores stalled, unseen by this one."""
_STARVED = ("gave no valid outputs",)
"""To the bench, a device whose process gets no CPU has hung. One that has fails every time."""
_STALL_S = 0.1
_LOOK_EVERY_S = 0.05


def check_for_a_stall(said):
    assert STALLED not in said, said


def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("realtime"):
            item.add_marker(pytest.mark.flaky(reruns=2, only_rerun=[*_INVALID, *_STARVED]))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    if not item.get_closest_marker("realtime"):
        return (yield)
    with _watching() as stalls_s:
        try:
            return (yield)
        except Exception as error:
            if not stalls_s:
                raise
            raise AssertionError(f"The host fell {max(stalls_s):.1f} s {STALLED}.") from error


@contextmanager
def _watching():
    stalls_s, over = [], threading.Event()

    def watch():
        while not over.is_set():
            due_s = time.monotonic() + _LOOK_EVERY_S
            over.wait(_LOOK_EVERY_S)
            if (late_s := time.monotonic() - due_s) > _STALL_S:
                stalls_s.append(late_s)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield stalls_s
    finally:
        over.set()
