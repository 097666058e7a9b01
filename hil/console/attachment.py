"""The run's side of the console: it starts the server, and answers it between cycles."""

import asyncio
import math
import secrets
import sys
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

from hil.console.controls import Controls
from hil.console.messages import (
    SPEEDS,
    Action,
    ActionResult,
    Ending,
    Serving,
    Setup,
    SnapshotRequest,
)
from hil.console.observer import Observer
from hil.errors import BenchError, InputError
from hil.monitor.violations import culprit
from hil.processes.child import Child
from hil.run.session import Session
from hil.runners.realtime.runner import RealTime

SAVED_SCENARIO = "console.toml"

_START_UP_S = 60.0
_BROWSER_OPENS_S = 15.0
_SHUT_DOWN_S = 4.0
_ANSWERS_A_CYCLE = 2
_IDLE_S = 0.05


class ConsoleAttachment:
    def __init__(self, session: Session, open_browser: bool) -> None:
        self._session = session
        self._simulation = simulation = session.simulation
        self._open_browser = open_browser
        self._controls = Controls(simulation)
        self._observer = Observer(simulation, self._controls)
        self._server: Child | None = None
        self._runner: RealTime | None = None
        self._chosen: frozenset[str] = frozenset()
        self._ticked_s = -math.inf
        simulation.taps.ticks.append(self._on_tick)

    @asynccontextmanager
    async def beside(self, runner: RealTime) -> AsyncIterator[None]:
        self._runner = runner
        self._server = server = Child("hil.console.server")
        idling = None
        try:
            await self._start(server)
            idling = asyncio.create_task(self._answer_between_ticks())
            if self._open_browser:
                # So that nobody misses the beginning, and the browser's start stalls no cycle.
                await self._wait_for(lambda: bool(self._chosen), _BROWSER_OPENS_S)
            yield
        except InputError:
            # The run ends with no verdict to show.
            self._stop()
            raise
        finally:
            if idling:
                idling.cancel()

    def conclude(self, summary: dict[str, Any]) -> None:
        """Save what was pressed, show the verdict, and stop serving."""
        try:
            verdict = _verdict(summary) | self._files()
            if (server := self._server) and self._runner:
                server.send(Ending(self._observer.snapshot(self._chosen, self._runner), verdict))
                deadline_s = time.monotonic() + _SHUT_DOWN_S
                while server.alive and time.monotonic() < deadline_s:
                    time.sleep(0.01)
        finally:
            self._stop()

    async def _start(self, server: Child) -> None:
        plan, scenario = self._simulation.plan, self._simulation.plan.scenario
        server.send(
            Setup(
                scenario.name,
                scenario.fallback.scheme,
                scenario.duration_s,
                plan.cycle_s,
                plan.railway,
                plan.signals_lit,
                {train.id: train.stock for train in plan.trains},
                secrets.token_urlsafe(16),
                self._open_browser,
                plan.supervised,
            )
        )
        await self._wait_for(lambda: bool(server.inbox) or not server.alive, _START_UP_S)
        if server.inbox:
            serving: Serving = server.inbox.popleft()
            print(f"Console: {serving.url}", file=sys.stderr, flush=True)
        elif not self._simulation.stopped:
            raise BenchError("The console's server did not start.")

    async def _wait_for(self, condition: Callable[[], bool], limit_s: float) -> None:
        deadline_s = time.monotonic() + limit_s
        while not (condition() or self._simulation.stopped) and time.monotonic() < deadline_s:
            await asyncio.sleep(0.01)

    def _on_tick(self, _: float) -> None:
        # The end of a cycle is as far as can be from the next deadline.
        self._ticked_s = time.monotonic()
        self._answer()

    async def _answer_between_ticks(self) -> None:
        """Before the first cycle, and in a pause."""
        while True:
            await asyncio.sleep(_IDLE_S)
            if time.monotonic() - self._ticked_s > 2 * self._simulation.plan.cycle_s:
                self._answer()

    def _answer(self) -> None:
        server, runner = self._server, self._runner
        if server is None or runner is None:
            return
        if not server.alive:
            self._simulation.notices.append(
                "The console's server ended. The run went on without it."
            )
            self._stop()
            if self._observer.started and runner.pace.speed != 1:
                runner.set_speed(1)
            return
        for _ in range(min(len(server.inbox), _ANSWERS_A_CYCLE)):
            match server.inbox.popleft():
                case SnapshotRequest(chosen):
                    self._chosen = chosen
                    server.send(self._observer.snapshot(chosen, runner))
                case Action(button, value):
                    try:
                        self._press(runner, button, value)
                    except InputError as error:
                        server.send(ActionResult(str(error)))
                    else:
                        server.send(ActionResult(None))

    def _press(self, runner: RealTime, button: str, value: Any) -> None:
        if button != "speed":
            self._controls.press(button, value)
        elif not runner.all_virtual:
            raise InputError("A bench with a real device can neither pause nor speed up.")
        elif not self._observer.started:
            raise InputError("The run has not begun yet.")
        elif value not in SPEEDS:
            raise InputError(f"The speed should be one of {SPEEDS}.")
        else:
            runner.set_speed(float(value))

    def _files(self) -> dict[str, str]:
        out = self._session.options.out
        if out is None:
            return {}
        files = {"report": str(out / "report.html")}
        if self._controls.count:
            path = out / SAVED_SCENARIO
            try:
                path.write_text(self._controls.scenario_text(), encoding="utf-8")
            except OSError as error:
                print(f"{path}: cannot be written: {error.strerror}.", file=sys.stderr)
            else:
                print(f"What was pressed is saved as the scenario {path}", file=sys.stderr)
                files["scenario"] = str(path)
        return files

    def _stop(self) -> None:
        if self._server:
            self._server.kill()
            self._server.wait()
            self._server = None


def _verdict(summary: dict[str, Any]) -> dict[str, Any]:
    broken = dict.fromkeys(
        f"{culprit(each['train'])}: {each['rule']}." for each in summary["violations"]
    )
    unmet = [
        f"Not met: {each['name']}." for each in summary.get("expectations", []) if not each["met"]
    ]
    absent = [f"{', '.join(trains)} did not arrive."] if (trains := summary["not_arrived"]) else []
    unserved = [f"{each}." for each in summary.get("unserved", [])]
    reasons = [*summary["invalid_because"], *broken, *unmet, *absent, *unserved]
    return {"verdict": summary["verdict"], "reasons": reasons[:5]}
