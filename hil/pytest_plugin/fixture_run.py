"""One test's run, from its start to its verdict."""

from collections.abc import Callable
from typing import Any, NoReturn

from hil.events.record import Record
from hil.expectations.history import History
from hil.pytest_plugin.live_run import Job, LiveRun
from hil.pytest_plugin.setting_up import Scenario, make_session
from hil.pytest_plugin.verdict import cannot_pass, report, why_not_passed
from pytest_vobc.messages import Caller, Report
from vobc.interface.timing import WATCHDOG_SLACK_S


class FixtureRun:
    def __init__(
        self, caller: Caller, scenario: Scenario, is_abandoned: Callable[[], bool]
    ) -> None:
        self._name = caller.name
        self._is_abandoned = is_abandoned
        self._session = make_session(caller, scenario)
        self.simulation = self._session.simulation
        self.history = History(
            self.simulation.taps,
            self.simulation.extra_results,
            everything=True,
            key=self.simulation.keys.key,
        )
        self.events: list[Record] = []
        self._failure: str | None = None
        self.simulation.taps.events.append(self.events.append)
        self.simulation.taps.endings.append(self._record_failure)
        self._run = LiveRun(self._session)

    @property
    def now_s(self) -> float:
        return round(self.simulation.now_s, 3)

    @property
    def heard_up_to_s(self) -> float:
        """Everything from before this time has reached the history."""
        if self._run.is_over:
            return self.now_s + 1e-6
        late_s = (
            0 if self._session.options.fast else WATCHDOG_SLACK_S + self.simulation.plan.cycle_s
        )
        return self.now_s - late_s

    def until(self, job: Job, what: str) -> None:
        """Fails at once on a violation or a broken bench."""
        done = self._follow(job)
        if self._run.is_over:
            self._run.summary()
        if cannot_pass(self.simulation):
            self._fail()
        if not done:
            raise AssertionError(f"The run ended at {self.now_s:g} s, before {what}.")

    def finish(self) -> dict[str, Any]:
        self._follow(lambda: False)
        return self._stop_and_judge()

    def conclude(self) -> None:
        """The test has returned. A scenario's expectations are about the whole of it."""
        if self.simulation.plan.scenario.expect:
            self.finish()
        else:
            self._stop_and_judge()

    def close(self, failure: str | None, interrupted: bool) -> Report:
        if not cannot_pass(self.simulation):
            self._failure = failure
        self._run.stop(interrupted)
        if raised := self._run.raised:
            return Report(f"The run broke off: {raised!r}", [])
        return report(self._session, self._run.summary(), self.events)

    def _follow(self, job: Job) -> bool:
        done = self._run.until(
            lambda: self._is_abandoned() or cannot_pass(self.simulation) or job()
        )
        if self._is_abandoned():
            raise AssertionError("The test no longer waits for this step.")
        return done

    def _stop_and_judge(self) -> dict[str, Any]:
        self._run.stop(interrupted=False)
        summary = self._run.summary()
        if summary["verdict"] != "pass":
            self._fail()
        return summary

    def _fail(self) -> NoReturn:
        raise AssertionError(why_not_passed(self.simulation))

    def _record_failure(self) -> None:
        """So that the run's own report agrees with pytest's."""
        if self._failure:
            self.simulation.unmet.append(f"{self._name}: {self._failure}")
            result = {"name": self._name, "met": False, "detail": self._failure}
            self.simulation.extra_results.setdefault("expectations", []).append(
                result | {"measured_s": None, "limit_s": None}
            )
