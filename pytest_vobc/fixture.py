"""What a test can do with its bench. Names with no underscore are public: see docs/testing.md.

hil/pytest_plugin/steps.py carries the steps out.
"""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, cast

import pytest

from pytest_vobc.messages import Caller, Moment

__tracebackhide__ = True

After = Moment | float | None


class BenchFixture:
    """Each step is timed from the one before it, in the run's time, however slow the test is."""

    def __init__(self, item: pytest.Item, call: Callable[..., Any]) -> None:
        self._item = item
        self._call = call

    def start(self, scenario: str | os.PathLike[str] | Mapping[str, Any]) -> None:
        """Start a scenario: a file, the name of an example, or a dict of a file's keys."""
        self._call("enter", _caller(self._item))
        self._call("start", scenario if isinstance(scenario, Mapping) else os.fspath(scenario))

    @property
    def now_s(self) -> float:
        return cast(float, self._call("now_s"))

    @property
    def events(self) -> list[dict[str, Any]]:
        """Those so far, as in events.jsonl."""
        return cast(list[dict[str, Any]], self._call("events"))

    def inject(self, kind: str, **keys: Any) -> Moment:
        """Begin a fault, with the keys of `[[faults]]`: at once, or when its cue comes."""
        return self._step("inject", kind, keys)

    def command(self, action: str, **keys: Any) -> Moment:
        """Give an order as the dispatcher, with the keys of `[[commands]]`."""
        return self._step("command", action, keys)

    def repair(self, injected: Moment) -> Moment:
        """End a fault, or take back a `hold` or a `speed-limit`."""
        return self._step("repair", getattr(injected, "_entry", None))

    def wait_for_event(
        self, event: str, *, within_s: float, after: After = None, **keys: Any
    ) -> Moment:
        """Takes `train` and `where`, as `[[expect]]` does."""
        return self._step("wait_for_event", keys | {"event": event}, within_s, _time_s(after))

    def wait_for_signal(
        self, signal: str, *, within_s: float, after: After = None, **keys: Any
    ) -> Moment:
        """Takes `train`, and `equals`, `above` or `below`, as `[[expect]]` does."""
        return self._step("wait_for_signal", keys | {"signal": signal}, within_s, _time_s(after))

    def assert_no_event(
        self, event: str, *, for_s: float, after: After = None, **keys: Any
    ) -> Moment:
        return self._step("assert_no_event", keys | {"event": event}, for_s, _time_s(after))

    def assert_no_signal(
        self, signal: str, *, for_s: float, after: After = None, **keys: Any
    ) -> Moment:
        return self._step("assert_no_signal", keys | {"signal": signal}, for_s, _time_s(after))

    def run_for(self, duration_s: float) -> Moment:
        return self._step("run_for", duration_s)

    def read(self, signal: str, *, train: str | None = None) -> float:
        """The latest value of a signal. One that has fallen silent has none."""
        return cast(float, self._call("read", signal, train))

    def finish(self) -> dict[str, Any]:
        """Run to the scenario's end, and return what summary.json holds."""
        return cast(dict[str, Any], self._call("finish"))

    def _accept(self, role: str | None, cycle_ms: int, case_id: str) -> str | None:
        self._call("enter", _caller(self._item))
        return cast(str | None, self._call("accept", role, cycle_ms, case_id))

    def _step(self, name: str, *arguments: Any) -> Moment:
        return cast(Moment, self._call(name, *arguments))


def _time_s(after: After) -> object:
    return getattr(after, "t_s", after)


def our_options(config: pytest.Config) -> Namespace:
    given = vars(config.option)
    return Namespace(**{key: value for key, value in given.items() if key.startswith("vobc_")})


def _caller(item: pytest.Item) -> Caller:
    config = item.config
    # With --import-mode=importlib, the folders that modules are named from are not on sys.path.
    depth = getattr(getattr(item, "module", None), "__name__", "").count(".")
    roots = [*item.path.parents[depth : depth + 1], config.rootpath]
    return Caller(
        name=item.name,
        node_id=item.nodeid,
        folder=item.path.parent,
        options=our_options(config),
        called_from=config.invocation_params.dir,
        working_folder=Path.cwd(),
        environment=dict(os.environ),
        search_path=[str(folder) for folder in (*sys.path, *roots)],
    )
