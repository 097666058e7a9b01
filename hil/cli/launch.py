"""From the options of `vobc run` to an exit status."""

from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from hil.cli.terminal import Terminal
from hil.errors import InputError
from hil.examples import find_scenario
from hil.files.safe_text import file_stem
from hil.processes.interrupts import on_interrupt
from hil.run.loader import load_plan
from hil.run.session import RunOptions, Session
from hil.run.summary import EXIT_STATUS


class Request(NamedTuple):
    scenario: str
    fast: bool
    out: Path | None
    overwrite: bool
    seed: int | None
    can: list[str]
    broker: str | None
    bench: Path | None
    require_hardware: bool
    console: bool
    no_browser: bool
    no_timeout: bool = False


def launch(request: Request) -> int:
    plan = load_plan(find_scenario(request.scenario), request.seed)
    if request.fast:
        _refuse_real_time_options(request)
    options = RunOptions(request.fast, overwrite=request.overwrite)
    if request.can or request.bench or request.broker or request.require_hardware:
        # python-can's drivers are slow to import, and most runs have no hardware.
        from hil.run.bench_options import apply_bench

        apply_bench(
            options,
            plan,
            bench_path=request.bench,
            can=request.can,
            broker=request.broker,
            require_hardware=request.require_hardware,
            no_timeout=request.no_timeout,
        )
    out = options.out = request.out or new_folder(plan.scenario.name)
    session = Session(plan, options)
    if request.console:
        # The web server is slow to import, and most runs have no console.
        from hil.console import attach_console

        attach_console(session, open_browser=not request.no_browser)
    on_interrupt(session.interrupt)
    with Terminal(session) as terminal:
        summary = session.run()
    terminal.conclude(summary, out)
    return EXIT_STATUS[summary["verdict"]]


def _refuse_real_time_options(request: Request) -> None:
    # A bench file's stepped programs are as real as lockstep gets.
    hardware = () if request.bench else ("require_hardware",)
    for option in ("can", "broker", *hardware, "console"):
        if getattr(request, option):
            flag = "--" + option.replace("_", "-")
            raise InputError(f"{flag} needs real time, and --fast has none. Leave one of them out.")


def new_folder(name: str) -> Path:
    stem = f"{file_stem(name)[:60]}-{datetime.now():%Y%m%d-%H%M%S}"
    for attempt in range(1, 1000):
        folder = Path("runs", stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            continue
        except OSError as error:
            raise InputError(f"{folder}: cannot be made: {error.strerror}. Give --out.") from None
        break
    return folder
