"""One test's use of the bench's process, which the tests of a session share."""

import itertools
from typing import Any

import pytest

from pytest_vobc.bench_process import BenchProcess
from pytest_vobc.errors import BenchError

__tracebackhide__ = True

_PROCESS: "pytest.StashKey[BenchProcess]" = pytest.StashKey()
_NUMBERS = itertools.count()


class BenchLink:
    def __init__(self, item: pytest.Item) -> None:
        self._item = item
        self._number = next(_NUMBERS)
        self._process: BenchProcess | None = None

    def call(self, step: str, *arguments: Any) -> Any:
        # A test keeps to one process, so that a run that was lost with it cannot pass.
        self._process = self._process or _bench_process(self._item.config)
        return self._process.call(self._number, step, *arguments)

    def conclude(self) -> None:
        if self._process:
            self.call("conclude")

    def close(self, error: BaseException | None) -> None:
        process, self._process = self._process, None
        if process is None:
            return
        failed = isinstance(error, Exception | pytest.fail.Exception)
        failure = (str(error) or type(error).__name__) if failed else None
        try:
            report = process.call(self._number, "close", failure, error is not None)
        except BaseException as raised:
            # Its run may still hold a bus or a device, which the next test needs.
            process.end()
            if error is None or not isinstance(raised, BenchError):
                raise
            self._item.add_report_section("call", "vobc", str(raised))
        else:
            self._item.add_report_section("call", "vobc", report.text)
            self._item.user_properties += report.properties


def ask(config: pytest.Config, step: str, *arguments: Any) -> Any:
    """For what belongs to no test."""
    return _bench_process(config).call(next(_NUMBERS), step, *arguments)


def _bench_process(config: pytest.Config) -> BenchProcess:
    if _PROCESS not in config.stash or not config.stash[_PROCESS].alive:
        config.stash[_PROCESS] = BenchProcess()
        config.add_cleanup(config.stash[_PROCESS].end)
    return config.stash[_PROCESS]
