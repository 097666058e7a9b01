"""Runs the real command with its console."""

import json
import os
import subprocess
from contextlib import contextmanager
from typing import NamedTuple

import tomli_w

from tests.support import VOBC


class ConsoleRun(NamedTuple):
    process: subprocess.Popen
    url: str
    out: object

    def summary(self):
        self.process.wait(timeout=60)
        summary = json.loads((self.out / "summary.json").read_text())
        # Tests share their host, and its stalls are not the console's doing.
        assert [why for why in summary["invalid_because"] if "CPU" not in why] == []
        return summary


@contextmanager
def console_run(folder, scenario, *options, **environment):
    (folder / "scenario.toml").write_text(tomli_w.dumps(scenario), encoding="utf-8")
    with subprocess.Popen(
        [*VOBC, "run", folder / "scenario.toml", "--console", "--out", folder / "out", *options],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | environment,
    ) as process:
        try:
            url = next(line.split()[1] for line in process.stderr if line.startswith("Console: "))
            yield ConsoleRun(process, url, folder / "out")
        finally:
            process.kill()
