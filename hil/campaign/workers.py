"""Where a campaign's runs are done: on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice

from hil.campaign.campaign import Campaign, Result
from hil.errors import BenchError, InputError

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
    others = set(multiprocessing.active_children())
    executor = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield executor
    except BrokenProcessPool:
        raise BenchError("A worker process died. Run the same command again to go on.") from None
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        executor.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(scheduler: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install this project with its `cluster` extra."
        ) from None
    try:
        client = Client(scheduler, timeout=_SCHEDULER_ANSWERS_S)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: {scheduler} cannot be reached: {error}") from None
    with client:
        yield client.get_executor(pure=False)
