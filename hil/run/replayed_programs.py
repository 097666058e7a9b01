"""Starts the stepped programs of a bench file for a replay."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from hil.devices.bench_file.tables import read_bench
from hil.devices.externals import External, check_commands, find_externals
from hil.devices.programs.launcher import launchers_for
from hil.devices.programs.stepper import Stepper
from hil.errors import InputError
from hil.scenario.planning.plan import Plan
from hil.simulation.assembly import RunKeys


@contextmanager
def program_makers(
    plan: Plan, keys: RunKeys, bench_path: Path, recorded: Sequence[str], no_timeout: bool
) -> Iterator[dict[str, Callable[[int], Stepper]]]:
    """For each node that was a program in the run, a function that starts it at a boot."""
    externals = find_externals(read_bench(bench_path), bench_path, plan)
    programs = [each for each in externals if each.stepped]
    for name in sorted({each.name for each in programs} - {*recorded}):
        raise InputError(
            f"{bench_path}: {name} was not a stepped program in this run, so there is nothing to "
            "compare it with. Record a run with this bench file first."
        )
    check_commands(programs, bench_path)
    running: dict[str, Stepper] = {}

    def start(program: External, boot: int) -> Stepper:
        assert program.command
        if program.name in running:
            running.pop(program.name).close(gently=False)
        launcher = launchers.of(program.name)
        group = launcher.start(program.command, boot, piped=True)
        timeout_s = math.inf if no_timeout else program.timeout_s
        running[program.name] = Stepper(
            program.name, group, program.wait_s, timeout_s, launcher.with_last_lines
        )
        return running[program.name]

    with launchers_for(plan, keys, None) as launchers:
        try:
            yield {each.name: partial(start, each) for each in programs}
        finally:
            for stepper in running.values():
                stepper.close(gently=True)
