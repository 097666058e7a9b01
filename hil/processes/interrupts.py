"""Ctrl-C and SIGTERM, the two signals that every platform has."""

import signal
from collections.abc import Callable


def on_interrupt(stop: Callable[[], None]) -> None:
    """Call `stop` instead of dying, so that a command can keep its results so far."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop())


def leave_ctrl_c_to_parent() -> None:
    """It reaches the whole process group, and the parent decides how the work ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
