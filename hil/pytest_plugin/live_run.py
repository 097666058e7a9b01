"""A run in a thread of its own, which a test follows from outside."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import Empty, SimpleQueue
from typing import Any

from hil.run.session import Session

Job = Callable[[], bool]


class LiveRun:
    """In lockstep, time stands still between jobs. In real time it goes on, as hardware would."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self._jobs: SimpleQueue[Job] = SimpleQueue()
        self._job: Job | None = None
        self._answers: SimpleQueue[bool] = SimpleQueue()
        self._result: Future[dict[str, Any]] = Future()
        session.simulation.taps.ticks.append(self._on_tick)
        self._thread = threading.Thread(target=self._run, name="vobc-run", daemon=True)
        self._thread.start()

    @property
    def is_over(self) -> bool:
        return self._result.done()

    @property
    def raised(self) -> BaseException | None:
        return self._result.exception() if self.is_over else None

    def until(self, job: Job) -> bool:
        """Calls the job after each cycle, in the run's thread. False if the run ends first."""
        if self.is_over:
            return job()
        self._jobs.put(job)
        # Events from other processes can still come in as the run ends.
        return self._answers.get() or job()

    def stop(self, interrupted: bool) -> None:
        if not self.is_over:
            if interrupted:
                self.session.interrupt()
            self.session.simulation.stopped = True
            self._jobs.put(lambda: False)
        self._thread.join()

    def summary(self) -> dict[str, Any]:
        """Waits for the end. Raises whatever the run raised."""
        return self._result.result()

    def _run(self) -> None:
        try:
            self._result.set_result(self.session.run())
        except BaseException as error:
            self._result.set_exception(error)
        self._answers.put(False)

    def _on_tick(self, now_s: float) -> None:
        while True:
            if self._job is None:
                try:
                    self._job = self._jobs.get(block=self.session.options.fast)
                except Empty:
                    return
            if not self._job():
                return
            self._job = None
            self._answers.put(True)
