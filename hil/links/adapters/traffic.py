"""What an adapter's threads share: the frames that wait to go out, and those that went."""

import threading
import time
from collections import OrderedDict, deque
from collections.abc import Sequence

from vobc.interface.node import Frame

BACKLOG_LIMIT = 512
STALE_S = 0.1
_ECHO_S = 0.5

Waiting = tuple[float, Frame]
"""With the time since which it has waited."""


class Backlog:
    """In order while the link keeps up. Otherwise only the newest of each id, and nothing stale."""

    def __init__(self) -> None:
        self._waiting: deque[Waiting] = deque()
        self._changed = threading.Condition()

    def add(self, frames: Sequence[Frame]) -> int:
        """Returns the number of frames dropped."""
        now_s = time.perf_counter()
        with self._changed:
            self._waiting.extend((now_s, frame) for frame in frames)
            self._changed.notify()
            return self.thin() if len(self._waiting) > BACKLOG_LIMIT else 0

    def take(self, wait_s: float) -> tuple[Waiting | None, int]:
        """The next frame, and the number dropped on the way to it."""
        with self._changed:
            if not self._waiting:
                self._changed.wait(wait_s)
            late = self._waiting and time.perf_counter() - self._waiting[0][0] > STALE_S
            dropped = self.thin() if late else 0
            return self._waiting.popleft() if self._waiting else None, dropped

    def put_back(self, waiting: Waiting) -> None:
        """It found no room. It keeps its place and its age."""
        with self._changed:
            self._waiting.appendleft(waiting)

    def await_empty(self) -> None:
        """For no longer than a frame stays fresh."""
        deadline_s = time.perf_counter() + STALE_S
        while self._waiting and time.perf_counter() < deadline_s:
            time.sleep(0.002)

    def thin(self) -> int:
        with self._changed:
            oldest_s, before = time.perf_counter() - 2 * STALE_S, len(self._waiting)
            newest = {(f.can_id, f.extended): (at_s, f) for at_s, f in self._waiting}
            kept = [each for each in newest.values() if each[0] > oldest_s]
            self._waiting = deque(sorted(kept, key=lambda each: each[0])[-BACKLOG_LIMIT // 2 :])
            return before - len(self._waiting)


class Echoes:
    """Knows our own frames by their bytes: the flag that marks an echo is not to be trusted."""

    def __init__(self) -> None:
        self._sent_s: OrderedDict[Frame, float] = OrderedDict()

    def expect(self, frame: Frame) -> None:
        now_s = self._sent_s[frame] = time.perf_counter()
        self._sent_s.move_to_end(frame)
        while now_s - next(iter(self._sent_s.values())) > _ECHO_S:
            self._sent_s.popitem(last=False)

    def __contains__(self, frame: Frame) -> bool:
        sent_s = self._sent_s.get(frame)
        return sent_s is not None and time.perf_counter() - sent_s <= _ECHO_S
