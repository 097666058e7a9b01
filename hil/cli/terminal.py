"""Tells a run in the terminal as it happens."""

import threading
from collections.abc import Sequence
from pathlib import Path
from queue import SimpleQueue
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn
from rich.text import Text

from hil.events.record import Record
from hil.events.sentences import tell
from hil.monitor.violations import culprit
from hil.run.session import Session
from hil.runners.realtime.runner import RealTime
from hil.simulation.truth import TruthRow

_STYLES = {"normal": "", "good": "green", "warning": "yellow", "bad": "bold red"}
_VERDICTS = {"pass": "bold green", "fail": "bold red", "invalid": "bold yellow"}


class Terminal:
    """Prints from a thread of its own, so that a slow terminal cannot hold up the run."""

    def __init__(self, session: Session) -> None:
        self._simulation = simulation = session.simulation
        self._out = Console(highlight=False, markup=False, emoji=False, soft_wrap=True)
        self._errors = Console(
            stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True
        )
        self._lines: SimpleQueue[tuple[Console, Text] | None] = SimpleQueue()
        self._printer = threading.Thread(target=self._print_lines, daemon=True)
        self._notices_shown = 0
        self._progress = Progress(
            BarColumn(),
            TextColumn(
                "{task.completed:.0f} s of at most {task.total:.0f}  {task.description}",
                markup=False,
            ),
            console=self._out,
            transient=True,
            refresh_per_second=4,
            disable=not self._out.is_terminal,
        )
        self._task = self._progress.add_task("starting", total=simulation.plan.scenario.duration_s)
        simulation.taps.events.append(self._on_event)
        simulation.taps.samples.append(self._on_sample)
        session.on_start = self._on_start

    def __enter__(self) -> Self:
        self._progress.start()
        self._printer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._show_notices()
        self._lines.put(None)
        self._printer.join()
        self._progress.stop()

    def conclude(self, summary: dict[str, Any], folder: Path) -> None:
        out = self._out
        out.print()
        for train, result in summary["trains"].items():
            out.print(f"{train}: {_outcome(result)}")
        for each in summary.get("expectations", []):
            out.print(f"{'Met' if each['met'] else 'NOT MET'}: {each['name']}. {each['detail']}")
        for each in summary["violations"]:
            who, detail = culprit(each["train"]), each["detail"]
            out.print(f"{each['rule']} at {each['t_s']:.1f} s, {who}: {detail}", style="red")
        for reason in summary["invalid_because"]:
            self._errors.print(reason, style="yellow")
        if idle := [rule for rule, outcome in summary["rules"].items() if outcome == "idle"]:
            out.print(f"Idle, as nothing in this run tried them: {', '.join(idle)}.", style="dim")
        verdict = Text(summary["verdict"].upper(), _VERDICTS[summary["verdict"]])
        absent = (
            [f"{', '.join(trains)} did not arrive"] if (trains := summary["not_arrived"]) else []
        )
        remarks = "".join(f"; {each}" for each in (*absent, *summary["unserved"]))
        after = f" after {summary['ended_s']:.1f} s{remarks}. See {folder / 'report.html'}"
        out.print(Text.assemble(verdict, after))

    def _on_start(self, runner: RealTime) -> None:
        where = (
            f"Radio: {runner.broker}, topics vobc/v1/{self._simulation.keys.run_id}/#. "
            f"CAN: socketcand on 127.0.0.1:{runner.hub.port}."
        )
        self._lines.put((self._errors, Text(where, "dim")))
        self._show_notices()

    def _on_event(self, record: Record) -> None:
        sentence = tell(record)
        if sentence.tone != "detail":
            line = Text.assemble(
                (f"{record.t_s:7.1f} s  ", "dim"), (sentence.text, _STYLES[sentence.tone])
            )
            self._lines.put((self._out, line))

    def _on_sample(self, now_s: float, rows: Sequence[TruthRow]) -> None:
        self._show_notices()
        if self._out.is_terminal and round(now_s * 5) % 5 == 0:
            speeds = "  ".join(
                f"{row.train} {abs(row.speed_mps) * 3.6:.0f} km/h" for row in rows[:4]
            )
            self._progress.update(self._task, completed=now_s, description=speeds)

    def _show_notices(self) -> None:
        for notice in self._simulation.notices[self._notices_shown :]:
            self._notices_shown += 1
            self._lines.put((self._errors, Text(f"Notice: {notice}", "yellow")))

    def _print_lines(self) -> None:
        while line := self._lines.get():
            line[0].print(line[1])


def _outcome(result: dict[str, Any]) -> str:
    if result["departed_s"] is None:
        return "never entered the line"
    if result["arrived_s"] is not None:
        parts = [f"arrived at {result['arrived_s']:.1f} s"]
    elif result["left_s"] is not None:
        parts = [f"left the line at {result['left_s']:.1f} s"]
    else:
        parts = ["still on its way"]
    if stops := result["stops"]:
        worst_m = max(abs(stop["error_m"]) for stop in stops)
        parts.append(f"{_count(len(stops), 'stop')}, within {worst_m:.2f} m")
    if missed := result["missed_stops"]:
        parts.append(f"missed {', '.join(dict.fromkeys(missed))}")
    if shut := [stop["station"] for stop in stops if not stop["doors_opened"]]:
        parts.append(f"doors shut at {', '.join(dict.fromkeys(shut))}")
    return "; ".join([*parts, _count(result["emergency_brakes"], "emergency brake")])


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
