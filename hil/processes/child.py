"""A child process and its parent, passing objects over the child's standard input and output.

The child ends the moment that its input closes, so it cannot outlive its parent, however that dies.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable
from queue import SimpleQueue
from typing import IO, Any

from hil.processes import launcher
from hil.processes.interrupts import leave_ctrl_c_to_parent


def _read_objects(stream: IO[bytes], put: Callable[[Any], None]) -> None:
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), stream:
        while True:
            put(pickle.load(stream))


def _write_objects(stream: IO[bytes], queue: SimpleQueue[bytes | None]) -> None:
    """In a thread of its own, so that a stalled reader never holds up a control loop."""
    with contextlib.suppress(OSError), stream:
        while (data := queue.get()) is not None:
            stream.write(data)
            stream.flush()


class Child:
    """The parent's end."""

    def __init__(self, module: str) -> None:
        self.inbox: deque[Any] = deque()
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        # -P keeps the files beside the launcher from standing in for modules.
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", launcher.__file__, module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self._reader = threading.Thread(
            target=_read_objects, args=(process.stdout, self.inbox.append), daemon=True
        )
        self._reader.start()
        threading.Thread(
            target=_write_objects, args=(process.stdin, self._outbox), daemon=True
        ).start()

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, message: object) -> None:
        self._outbox.put(pickle.dumps(message))

    def kill(self) -> None:
        self._process.kill()
        self._outbox.put(None)

    def wait(self) -> None:
        """After `kill`: until the process has gone and all that it said is in the inbox."""
        self._process.wait()
        self._reader.join()


class Parent:
    """The child's end."""

    def __init__(self) -> None:
        leave_ctrl_c_to_parent()
        self.inbox: SimpleQueue[Any] = SimpleQueue()
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        to_parent = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
        # A print in a user's driving law must not land in the pipe.
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        from_parent = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
        # Left on standard input, the pipe could be read by a program that this one starts, such as
        # a text-mode browser. On Windows, importing NumPy would hang while a thread reads it.
        with open(os.devnull, "rb") as nothing:
            os.dup2(nothing.fileno(), sys.stdin.fileno())
        threading.Thread(target=_write_objects, args=(to_parent, self._outbox), daemon=True).start()
        threading.Thread(target=self._listen, args=(from_parent,), daemon=True).start()

    def send(self, message: object) -> None:
        self._outbox.put(pickle.dumps(message))

    def _listen(self, stream: IO[bytes]) -> None:
        try:
            _read_objects(stream, self.inbox.put)
        finally:
            os._exit(0)
