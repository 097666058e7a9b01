"""A user's program, held so that neither it nor its children can outlive the bench."""

import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO

from hil.devices.programs.command import Command

# It leads the group. Its input ends however the bench dies, and it then clears up in its stead.
_GUARD = ("/bin/sh", "-c", 'trap "" TERM; read line; rm -rf -- "$0"; kill -s KILL 0')
_GRACE_S = 1.0


class ProcessGroup:
    def __init__(
        self,
        command: Command,
        environment: Mapping[str, str],
        log: IO[bytes],
        piped: bool,
        scratch: Path,
    ) -> None:
        """Raises OSError. Unless `piped`, it has no input, and its output joins the log.

        `scratch` is the run's temporary folder.
        """
        self._guard: subprocess.Popen[bytes] | None = None
        self._killed = False
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NEW_PROCESS_GROUP
        else:
            self._guard = subprocess.Popen(
                [*_GUARD, scratch], stdin=subprocess.PIPE, stdout=log, stderr=log, process_group=0
            )
        try:
            self.process = subprocess.Popen(
                command.arguments(),
                bufsize=0,
                stdin=subprocess.PIPE if piped else subprocess.DEVNULL,
                stdout=subprocess.PIPE if piped else log,
                stderr=log,
                cwd=command.folder,
                env=environment,
                process_group=self._guard.pid if self._guard else None,
                creationflags=flags,
            )
        except OSError:
            if self._guard:
                self._guard.kill()
                self._guard.communicate()
            raise

    def ending(self, wait_s: float = 0.0) -> str | None:
        """How the program ended, in words, if it has."""
        with suppress(subprocess.TimeoutExpired):
            return in_words(self.process.wait(wait_s))
        return None

    def ask_to_end(self) -> None:
        if self._killed:
            return
        if sys.platform == "win32":
            self.kill()
        elif self._guard:
            with suppress(OSError):
                os.killpg(self._guard.pid, signal.SIGTERM)

    def kill(self, gently: bool = False) -> None:
        """`gently` gives it a moment to end by itself, and to write such files as gcov's."""
        if self._killed:
            return
        self._killed = True
        if gently:
            self.ending(_GRACE_S)
        if sys.platform == "win32":
            if self.process.poll() is None:
                tree = ["taskkill", "/T", "/F", "/PID", str(self.process.pid)]
                subprocess.run(tree, capture_output=True, check=False)
        elif self._guard:
            # The guard is not reaped before this, so the group's number cannot be another's.
            with suppress(OSError):
                os.killpg(self._guard.pid, signal.SIGKILL)
            self._guard.communicate()
        self.process.kill()
        self.process.wait()


def in_words(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    with suppress(ValueError):
        return f"was ended by {signal.Signals(-status).name}"
    return f"was ended by signal {-status}"
