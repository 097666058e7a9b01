"""The run's time in a real-time run, and waiting for it."""

import asyncio
import math
import selectors
import time
from collections.abc import Coroutine
from typing import Any, NamedTuple, TypeVar

Result = TypeVar("Result")


class Pace(NamedTuple):
    """Ties the run's time to the host's `perf_counter`, which its processes share.

    On Windows before Python 3.13, `monotonic` moves in steps of 15.6 ms.
    """

    host_s: float
    run_s: float = 0.0
    speed: float = 1.0
    """Seconds of the run to a second of the host; 0 is a pause."""

    def now_s(self) -> float:
        return self.run_s + (time.perf_counter() - self.host_s) * self.speed

    def wait_s(self, run_s: float) -> float:
        """How long until a time of the run. Negative once it has passed."""
        if self.speed == 0:
            return math.inf if run_s > self.run_s else 0.0
        return (run_s - self.now_s()) / self.speed

    def at_speed(self, speed: float) -> "Pace":
        return Pace(time.perf_counter(), self.now_s(), speed)


class _PunctualLoop(asyncio.SelectorEventLoop):
    def time(self) -> float:
        return time.perf_counter()


def run_punctually(main: Coroutine[Any, Any, Result]) -> Result:
    """Run on a select() loop: epoll rounds each wait up to a millisecond, and select does not.

    It is also the kind of loop that aiomqtt needs on Windows.
    """

    def make_loop() -> asyncio.AbstractEventLoop:
        return _PunctualLoop(selectors.SelectSelector())

    with asyncio.Runner(loop_factory=make_loop) as runner:
        return runner.run(main)
