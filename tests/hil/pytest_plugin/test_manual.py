"""The examples in docs/testing.md, as they are printed."""

import re
import tomllib

from tests.support import EXAMPLES, ROOT, simulate

MANUAL = (ROOT / "docs" / "testing.md").read_text(encoding="utf-8")


def example(language):
    return re.search(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1]


def test_the_failover_meets_the_expectations_shown():
    failover = tomllib.loads((EXAMPLES / "failover.toml").read_text(encoding="utf-8"))
    run = simulate(failover | tomllib.loads(example("toml")))
    assert [each["met"] for each in run.summary["expectations"]] == [True] * 4


def test_the_test_shown_passes(bench):
    defined = {}
    exec(example("python"), defined)
    defined["test_a_crash_stops_the_train"](bench)
    assert "watchdog-tripped" in [each["event"] for each in bench.events]
