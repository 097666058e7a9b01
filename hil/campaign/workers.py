"""Where a campaign's runs are done: on this machine's cores, or on a Dask cluster."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice

from hil.campaign.campaign import Campaign, Result
from hil.errors import BenchError, InputError
from hil.processes.pool import worker_pool

_SCHEDULER_ANSWERS_S = 10
_POLL_S = 0.2
_AHEAD_ON_A_CLUSTER = 512


def results_of(
    campaign: Campaign,
    runs: Iterable[int],
    jobs: int | None,
    scheduler: str | None,
    stopped: Callable[[], bool],
) -> Iterator[Result]:
    """In the order in which they finish."""
    waiting = iter(runs)
    running: set[Future[Result]] = set()
    jobs = jobs or os.cpu_count() or 1
    with _cluster(scheduler) if scheduler else _cores(jobs) as executor:
        ahead = _AHEAD_ON_A_CLUSTER if scheduler else 2 * jobs
        while not stopped():
            fresh = islice(waiting, ahead - len(running))
            running |= {executor.submit(campaign.run, run) for run in fresh}
            if not running:
                return
            done, running = wait(running, _POLL_S, FIRST_COMPLETED)
            for future in done:
                yield future.result()


@contextmanager
def _cores(jobs: int) -> Iterator[Executor]:
    try:
        with worker_pool(jobs) as executor:
            yield executor
    except BrokenProcessPool:
        raise BenchError("A worker process died. Run the same command again to go on.") from None


@contextmanager
def _cluster(scheduler: str) -> Iterator[Executor]:
    try:
        from distributed import Client
        from distributed.client import ClosedClientError
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install this project with its `cluster` extra."
        ) from None
    try:
        client = Client(scheduler, timeout=_SCHEDULER_ANSWERS_S)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: {scheduler} cannot be reached: {error}") from None
    with client:
        try:
            yield client.get_executor(pure=False)
        except (CancelledError, ClosedClientError):
            # Closing the client ends its attempt to reconnect, which it logs with a traceback.
            logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
            lost = f"The scheduler at {scheduler} was lost, or cancelled the runs."
            raise BenchError(f"{lost} Run the same command again to go on.") from None
