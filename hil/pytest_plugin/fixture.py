"""What a test can do with its bench. Names with no underscore are public: see docs/testing.md."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import pytest

from hil.errors import InputError
from hil.events.record import Record
from hil.expectations.lookup import watch_for
from hil.expectations.signals import find_signal, latest
from hil.files.table import MAX_DURATION_S, BadKeyError, validate
from hil.pytest_plugin.fixture_run import FixtureRun
from hil.pytest_plugin.setting_up import Scenario
from hil.pytest_plugin.steps import Moment, Repair, Search, Switching
from hil.scenario.planning.checks import check_command, check_fault
from hil.scenario.planning.plan import known
from hil.scenario.tables.commands import CommandTable
from hil.scenario.tables.cues import Cued
from hil.scenario.tables.expect import Condition
from hil.scenario.tables.faults import KINDS, Fault

__tracebackhide__ = True

_SIGNAL_LIFE_S = 2.0
_ORIGIN = "bench"

After = Moment | float | None
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _step(method: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Bad input is reported at the line of the test, with no traceback of ours."""

    @wraps(method)
    def checked(*arguments: Arguments.args, **keys: Arguments.kwargs) -> Result:
        try:
            return method(*arguments, **keys)
        except (InputError, BadKeyError) as error:
            problem = str(error).removeprefix(f"{_ORIGIN}: ")
        raise InputError(f"bench.{method.__name__}: {problem}")

    return checked


class BenchFixture:
    """Each step is timed from the one before it, in the run's time, however slow the test is."""

    def __init__(self, item: pytest.Item, runs: list[FixtureRun]) -> None:
        self._item = item
        self._trials = runs
        self._mark_s = 0.0
        self._used: list[Record] = []

    @_step
    def start(self, scenario: Scenario) -> None:
        """Start a scenario: a file, the name of an example, or a dict of a file's keys."""
        if self._trials:
            raise InputError("a test has one run; use another test for the next")
        self._trials.append(FixtureRun(self._item, scenario))
        self._run.until(lambda: True, "its first cycle")

    @property
    def now_s(self) -> float:
        return self._run.now_s

    @property
    def events(self) -> list[dict[str, Any]]:
        """Those so far, as in events.jsonl."""
        records = sorted(self._run.events, key=lambda each: each.t_s)
        return [{"t_s": t, "node": node, "event": name, **rest} for t, node, name, rest in records]

    @_step
    def inject(self, kind: str, **keys: Any) -> Moment:
        """Begin a fault, with the keys of `[[faults]]`: at once, or when its cue comes."""
        table = KINDS[known("kind", kind, list(KINDS), "kind of fault")]
        fault = validate(table, self._cued(keys) | {"kind": kind}, _ORIGIN)
        check_fault(self._run.simulation.plan, fault)
        return self._switch(fault, f"the {kind} could begin")

    @_step
    def command(self, action: str, **keys: Any) -> Moment:
        """Give an order as the dispatcher, with the keys of `[[commands]]`."""
        command = validate(CommandTable, self._cued(keys) | {"action": action}, _ORIGIN)
        check_command(self._run.simulation.plan, command)
        return self._switch(command, f"the order to {action} could be given")

    @_step
    def repair(self, injected: Moment) -> Moment:
        """End a fault, or take back a `hold` or a `speed-limit`."""
        entry = getattr(injected, "_entry", None)
        if entry is None or not (
            isinstance(entry.cued, Fault) or entry.cued.action in ("hold", "speed-limit")
        ):
            raise InputError("give it what inject, a hold or a speed-limit returned")
        repair = Repair(self._run.simulation, entry)
        self._run.until(repair, "the repair")
        return self._reach(repair.t_s, self._mark_s)

    @_step
    def wait_for_event(
        self, event: str, *, within_s: float, after: After = None, **keys: Any
    ) -> Moment:
        """Takes `train` and `where`, as `[[expect]]` does."""
        return self._wait(keys | {"event": event}, within_s, after)

    @_step
    def wait_for_signal(
        self, signal: str, *, within_s: float, after: After = None, **keys: Any
    ) -> Moment:
        """Takes `train`, and `equals`, `above` or `below`, as `[[expect]]` does."""
        return self._wait(keys | {"signal": signal}, within_s, after)

    @_step
    def assert_no_event(
        self, event: str, *, for_s: float, after: After = None, **keys: Any
    ) -> Moment:
        return self._rule_out(keys | {"event": event}, for_s, after)

    @_step
    def assert_no_signal(
        self, signal: str, *, for_s: float, after: After = None, **keys: Any
    ) -> Moment:
        return self._rule_out(keys | {"signal": signal}, for_s, after)

    @_step
    def run_for(self, duration_s: float) -> Moment:
        until_s = round(self._mark_s + _seconds("duration_s", duration_s), 3)
        run = self._run
        run.until(lambda: run.now_s >= until_s, f"{until_s:g} s")
        return self._reach(until_s, self._mark_s)

    @_step
    def read(self, signal: str, *, train: str | None = None) -> float:
        """The latest value of a signal. One that has fallen silent has none."""
        run = self._run
        samples = find_signal(run.simulation.plan, run.history, signal, train)
        run.until(lambda: True, "the reading")
        value = latest(samples, since_s=self.now_s - _SIGNAL_LIFE_S)
        if value is None:
            raise AssertionError(
                f"{signal} had no sample in the {_SIGNAL_LIFE_S:g} s up to {self.now_s:g} s."
            )
        return value

    @_step
    def finish(self) -> dict[str, Any]:
        """Run to the scenario's end, and return what summary.json holds."""
        return self._run.finish()

    @property
    def _run(self) -> FixtureRun:
        if not self._trials:
            raise InputError("nothing is running; call bench.start(scenario) first")
        return self._trials[0]

    def _cued(self, keys: dict[str, Any]) -> dict[str, Any]:
        return keys if keys.keys() & {"at_s", "at_m", "on"} else keys | {"at_s": self._mark_s}

    def _switch(self, cued: Cued, what: str) -> Moment:
        switching = Switching(self._run.simulation, cued)
        self._run.until(switching, what)
        return self._reach(switching.t_s, self._mark_s, _entry=switching.entry)

    def _wait(self, keys: dict[str, Any], within_s: float, after: After) -> Moment:
        search = self._search(keys, _seconds("within_s", within_s), after)
        if search.found is None:
            raise AssertionError(search.in_vain())
        t_s, _, seen = search.found
        if isinstance(seen, Record):
            self._used.append(seen)
            return self._reach(t_s, search.opens_s, details=dict(seen.details))
        return self._reach(t_s, search.opens_s, value=seen)

    def _rule_out(self, keys: dict[str, Any], for_s: float, after: After) -> Moment:
        search = self._search(keys, _seconds("for_s", for_s), after)
        if objection := search.objection():
            raise AssertionError(objection)
        return self._reach(search.closes_s, search.opens_s)

    def _search(self, keys: dict[str, Any], lasts_s: float, after: After) -> Search:
        run = self._run
        watch = watch_for(run.simulation.plan, run.history, validate(Condition, keys, _ORIGIN))
        opens_s = self._mark_s if after is None else getattr(after, "t_s", after)
        # Two waits in a row for one event need it to come twice.
        used = self._used if after is None else []
        search = Search(watch, _seconds("after", opens_s), lasts_s, used)
        what = f"the watch for {watch.text} was over, at {search.closes_s:g} s"
        run.until(lambda: search.is_over(run.heard_up_to_s), what)
        return search

    def _reach(self, t_s: float, since_s: float, **more: Any) -> Moment:
        self._mark_s = max(self._mark_s, t_s)
        return Moment(t_s, round(t_s - since_s, 3), **more)


def _seconds(key: str, given: object) -> float:
    if isinstance(given, int | float) and 0 <= given <= MAX_DURATION_S:
        return float(given)
    raise BadKeyError(key, f"should be from 0 to {MAX_DURATION_S} seconds, not {given!r}")
