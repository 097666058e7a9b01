"""A program's standard input and output, used so that the bench never blocks on them for good."""

import os
import select
import sys
import threading
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Protocol

_READ_BYTES = 1 << 16


class Pipes(Protocol):
    def send(self, data: bytes) -> None:
        """Does not wait."""

    def receive(self, wait_s: float) -> bytes | None:
        """None if nothing came in that time. Empty once the output has ended."""

    def end_input(self) -> None: ...

    def close(self) -> None:
        """Once the program has gone."""


class ThreadedPipes:
    """For Windows, which cannot poll a pipe."""

    def __init__(self, to_program: IO[bytes], from_program: IO[bytes]) -> None:
        self._unsent: SimpleQueue[bytes | None] = SimpleQueue()
        self._received: SimpleQueue[bytes] = SimpleQueue()
        self._wanted = threading.Semaphore()
        self._closed = False
        threading.Thread(target=self._write, args=(to_program,), daemon=True).start()
        threading.Thread(target=self._read, args=(from_program,), daemon=True).start()

    def send(self, data: bytes) -> None:
        self._unsent.put(data)

    def receive(self, wait_s: float) -> bytes | None:
        try:
            data = self._received.get(timeout=wait_s)
        except Empty:
            return None
        self._wanted.release()
        return data

    def end_input(self) -> None:
        self._unsent.put(None)

    def close(self) -> None:
        self._closed = True
        self._wanted.release()
        self.end_input()

    def _write(self, stream: IO[bytes]) -> None:
        with suppress(OSError), stream:
            while (data := self._unsent.get()) is not None:
                while data:
                    data = data[stream.write(data) :]

    def _read(self, stream: IO[bytes]) -> None:
        # One read ahead at most, so that a program that floods its output cannot fill the memory.
        with suppress(OSError), stream:
            while self._wanted.acquire() and not self._closed:
                self._received.put(stream.read(_READ_BYTES))


if sys.platform == "win32":
    open_pipes = ThreadedPipes
else:

    class PolledPipes:
        def __init__(self, to_program: IO[bytes], from_program: IO[bytes]) -> None:
            self._to, self._from = to_program, from_program
            self._unsent = b""
            os.set_blocking(to_program.fileno(), False)
            self._readable, self._either = select.poll(), select.poll()
            for poll in (self._readable, self._either):
                poll.register(from_program, select.POLLIN)
            self._either.register(to_program, select.POLLOUT)

        def send(self, data: bytes) -> None:
            self._unsent += data
            try:
                self._unsent = self._unsent[self._to.write(self._unsent) or 0 :]
            except BrokenPipeError:
                self._unsent = b""  # Its output tells what became of it.

        def receive(self, wait_s: float) -> bytes | None:
            while self._unsent:
                if not self._either.poll(wait_s * 1000):
                    return None
                if self._readable.poll(0):
                    break
                self.send(b"")
            return self._from.read(_READ_BYTES) if self._readable.poll(wait_s * 1000) else None

        def end_input(self) -> None:
            self._to.close()

        def close(self) -> None:
            self._to.close()
            self._from.close()

    open_pipes = PolledPipes
