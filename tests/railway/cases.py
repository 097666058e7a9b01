"""What the tests of the whole railway share."""

import tomllib
from pathlib import Path

from tests.support import simulate


def stored(name, **changes):
    path = Path(__file__).with_name("scenarios") / f"{name}.toml"
    return tomllib.loads(path.read_text("utf-8")) | changes


def passed(scenario, **options):
    run = simulate(scenario, **options)
    assert run.verdict == "pass", run.summary["violations"]
    return run


def with_line(scenario, **changes):
    return scenario | {"line": scenario["line"] | changes}
