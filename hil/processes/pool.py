"""Worker processes for many lockstep runs at once. None outlives its parent."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from hil.processes.interrupts import leave_ctrl_c_to_parent

_MOST_ON_WINDOWS = 61


@contextmanager
def worker_pool(jobs: int) -> Iterator[Executor]:
    """Work that is unfinished on leaving is dropped."""
    if sys.platform == "win32":
        jobs = min(jobs, _MOST_ON_WINDOWS)
    others = set(multiprocessing.active_children())
    executor = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield executor
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        executor.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    leave_ctrl_c_to_parent()

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
