"""The bench's process, from pytest's end. It exits when its input closes, however pytest ends."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
import time
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any, cast

from pytest_vobc.errors import error_named
from pytest_vobc.messages import Failure, Request, plain

__tracebackhide__ = True

_LAUNCHER = Path(__file__).parents[1] / "hil" / "processes" / "launcher.py"
_GIVE_UP_S = 15.0
"""How long the bench has to drop a step that the test no longer waits for."""
_ENDED = object()


class BenchProcess:
    def __init__(self) -> None:
        # It shares standard error, so pytest captures what it prints along with the test's own.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-u", _LAUNCHER, "hil.pytest_plugin.server"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._answers: SimpleQueue[Any] = SimpleQueue()
        self._unanswered = 0
        self._turn = threading.Lock()
        self._lost: str | None = None
        threading.Thread(target=self._listen, name="vobc-bench", daemon=True).start()
        if sys.platform != "win32":
            # A fork of the test would hold the pipe open, and so keep the bench alive.
            os.register_at_fork(after_in_child=self._requests.close)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, test: int, step: str, *arguments: Any) -> Any:
        try:
            request = Request(test, step, pickle.dumps(plain(arguments)))
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            problem = f"bench.{step}: an argument cannot be sent to the bench's process: {error}"
            raise error_named("InputError", problem) from None
        with self._turn:
            answer = self._exchange(request)
        if isinstance(answer, Failure):
            raised = error_named(answer.kind, answer.message)
            if answer.traceback:
                raised.add_note(answer.traceback)
            raise raised
        return answer

    def end(self) -> None:
        self._requests.close()
        self._process.kill()
        self._process.wait()

    def _exchange(self, request: Request) -> Any:
        if not self._lost:
            self._unanswered += 1
            self._send(pickle.dumps(request))
        give_up_at_s = time.monotonic() + _GIVE_UP_S
        while not self._lost:
            try:
                # With a time limit, since Ctrl-C does not end an endless wait on Windows.
                answer = self._answers.get(timeout=0.5)
            except Empty:
                if self._unanswered > 1 and time.monotonic() > give_up_at_s:
                    self._lost = "hung in an interrupted step, and was killed"
                continue
            if answer is _ENDED:
                self._lost = f"ended unasked, {self._how_it_ended()}"
                continue
            # Any earlier answers are to steps that Ctrl-C or a time limit cut short.
            self._unanswered -= 1
            if not self._unanswered:
                return answer
        self.end()
        return Failure(
            "BenchError",
            f"The run is INVALID, and proves nothing: the bench's process {self._lost}. "
            "Anything that it printed is on standard error.",
        )

    def _send(self, data: bytes) -> None:
        # If the process has gone, the listener says so.
        with contextlib.suppress(OSError):
            while data:
                data = data[self._requests.write(data) :]

    def _listen(self) -> None:
        stdout = cast(IO[bytes], self._process.stdout)
        with (
            contextlib.suppress(Exception),
            stdout,
            open(stdout.fileno(), "rb", closefd=False) as answers,
        ):
            while True:
                self._answers.put(pickle.load(answers))
        self._answers.put(_ENDED)

    def _how_it_ended(self) -> str:
        try:
            status = self._process.wait(timeout=2)
        except subprocess.TimeoutExpired:
            return "after an answer that could not be read"
        return f"by signal {-status}" if status < 0 else f"with status {status}"
