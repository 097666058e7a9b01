"""A supervised link. Its threads do the waiting, so a sick driver never holds up a cycle."""

import math
import threading
import time
from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Sequence

from hil.links.adapters import cures
from hil.links.adapters.drivers import Driver
from hil.links.adapters.python_can import POLL_S, BusOffError
from hil.links.adapters.traffic import Backlog
from hil.links.can.virtual_bus import Member
from vobc.interface.node import Frame

COUNTS = ("sent", "received", "dropped", "refused", "damaged", "echoes", "losses")

_ERRORS_IN_A_ROW = 10
_FIRST_RETRY_S = 0.1
_STEADY_S = 2.0
_ROOM_AGAIN_S = 0.001
"""About four frames' time at 500 kbit/s, so a queue of ten never runs dry."""
_JAM_ENDS_S = 0.5
_JAM_DROPS = 5
"""Fewer times than this in a row may be the host's stalls, and not the link's."""


class AbsentError(Exception):
    """A link cannot be opened. The message gives the cause and the cure."""


class Connection(ABC):
    """Its `str` names the link."""

    _slowest_retry_s = 2.0

    def __init__(self, may_come_later: bool = False) -> None:
        self.counts: Counter[str] = Counter(dict.fromkeys(COUNTS, 0))
        self.changes: deque[str | None] = deque()
        """For the owner to take: the reason for each loss, and None for each recovery."""
        self.complaints: deque[str] = deque(maxlen=100)
        """Likewise: what the device at the far end has done wrong."""
        self.absence: str | None = None
        """Why it last failed to open."""
        self._driver: Driver | None = None
        try:
            self._driver = self._open()
        except Exception as error:
            self.absence = self._explain(error)
            if not may_come_later:
                raise AbsentError(f"{self} cannot be opened: {self.absence}") from None
        self._backlog = Backlog()
        self._failure: Exception | None = None
        self._jam = (-math.inf, -math.inf, 0)
        self._sending = threading.Lock()
        self._counting = threading.RLock()
        self._closed = threading.Event()
        self._threads: list[threading.Thread] = []

    @property
    @abstractmethod
    def jam_cure(self) -> str: ...

    @abstractmethod
    def _open(self) -> Driver: ...

    @abstractmethod
    def _explain(self, error: Exception) -> str:
        """The cause and the cure."""

    def _is_echo(self, frame: Frame) -> bool:
        return False

    @property
    def is_open(self) -> bool:
        return self._driver is not None

    @property
    def jammed_s(self) -> float:
        """For how long frames have been finding no room. 0 if they are not."""
        first_s, last_s, times = self._jam
        lasting = times >= _JAM_DROPS and time.perf_counter() - last_s < _JAM_ENDS_S
        return last_s - first_s if lasting else 0.0

    def start(self, deliver: Member) -> None:
        """`deliver` is called from another thread."""
        self._threads = [
            threading.Thread(target=self._supervise, args=(deliver,), daemon=True),
            threading.Thread(target=self._write, daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    def send(self, frames: Sequence[Frame]) -> None:
        if frames:
            self._drop(self._backlog.add(frames))

    def close(self) -> None:
        if self._threads and not self._closed.is_set():
            self._backlog.await_empty()
        self._closed.set()
        for thread in self._threads:
            thread.join(2.0)
        self._release()

    def _supervise(self, deliver: Member) -> None:
        retry_s = _FIRST_RETRY_S
        while not self._closed.is_set():
            if self._driver:
                opened_s = time.perf_counter()
                if failure := self._read(self._driver, deliver):
                    self._release()
                    self.counts["losses"] += 1
                    self.changes.append(self._explain(failure))
                    if time.perf_counter() - opened_s > _STEADY_S:
                        retry_s = _FIRST_RETRY_S
            elif not self._closed.wait(retry_s):
                retry_s = min(2 * retry_s, self._slowest_retry_s)
                try:
                    self._failure, self._driver = None, self._open()
                except Exception as error:
                    self.absence = self._explain(error)
                    continue
                self.changes.append(None)

    def _read(self, driver: Driver, deliver: Member) -> Exception | None:
        """Until it is closed, or fails. Drivers raise anything; one error is no loss."""
        errors = 0
        while not (self._closed.is_set() or self._failure):
            try:
                frames, damaged, refused, complaint = driver.receive()
            except Exception as error:
                errors += 1
                if errors == _ERRORS_IN_A_ROW or isinstance(error, BusOffError):
                    return error
                continue
            theirs = [frame for frame in frames if not self._is_echo(frame)]
            self.counts["damaged"] += damaged + errors
            self.counts["echoes"] += len(frames) - len(theirs)
            self.counts["received"] += len(theirs)
            self._count_refusals(refused)
            if complaint:
                self.complaints.append(complaint)
            errors = 0
            if theirs and not self._closed.is_set():
                deliver(theirs)
        return self._failure

    def _write(self) -> None:
        errors = 0
        while not self._closed.is_set():
            waiting, stale = self._backlog.take(POLL_S)
            self._drop(stale)
            if waiting is None:
                continue
            try:
                self._transmit(waiting[1])
            except Exception as error:
                if cures.is_congestion(error):
                    # A cycle's burst overfills a driver's queue even on an idle bus.
                    self._backlog.put_back(waiting)
                    time.sleep(_ROOM_AGAIN_S)
                    continue
                self._drop(1 + self._backlog.thin())
                errors += 1
                if errors >= _ERRORS_IN_A_ROW:
                    self._failure, errors = error, 0
            else:
                errors = 0

    def _transmit(self, frame: Frame) -> None:
        with self._sending:
            if driver := self._driver:
                driver.send(frame)
        with self._counting:
            self.counts["sent" if driver else "dropped"] += 1

    def _count_refusals(self, count: int) -> None:
        with self._counting:
            self.counts.update(sent=-count, refused=count)
            self._drop(count)

    def _drop(self, count: int) -> None:
        if count:
            with self._counting:
                self.counts["dropped"] += count
                (first_s, last_s, times), now_s = self._jam, time.perf_counter()
                ongoing = now_s - last_s < _JAM_ENDS_S
                self._jam = (first_s, now_s, times + 1) if ongoing else (now_s, now_s, 1)

    def _release(self) -> None:
        # A driver that hangs in `send` is closed under it.
        locked = self._sending.acquire(timeout=0.5)
        driver, self._driver = self._driver, None
        if locked:
            self._sending.release()
        if driver:
            driver.close()
