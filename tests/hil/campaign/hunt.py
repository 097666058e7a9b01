"""Plants each bug in turn, and runs a campaign until it is caught.

    python -m tests.hil.campaign.hunt

It prints the table that test_planted_bugs.py keeps, so that CI need not search.
"""

import sys
from functools import cache
from itertools import product

from hil.campaign.campaign import Campaign
from hil.campaign.outcome import BENCH_ERROR, run_for_outcome
from hil.examples import example_path
from hil.run.loader import load_plan
from tests.planted_bugs import BUGS, planted

RUNS = 1000
HUNTED = [bug for bug in BUGS if "temporary" not in bug]
"""A campaign draws no commands, so it cannot meet a bug in obeying them."""
SHOWS_ONLY_UNDER = {
    "a stale authority is accepted": {"radio-delay"},
    "an authority never lapses": {"radio-loss", "oc-crash"},
    "points need not be locked": {"points-stuck", "points-undetected"},
    "wheel slide is not looked for": {"wheel-slide"},
    "any balise is believed": {"balise-misplaced", "balise-wrong"},
    "the brake is taken to act at once": {"runaway"},
    "overspeed does not trip the emergency brake": {"runaway", "service-brake-loss"},
    "a gap in the wheel samples is ignored": {
        "can-loss",
        "can-babble",
        "vobc-freeze",
        "node-crash",
    },
}
"""To save time, the hunt skips the runs that have none of these faults."""


@cache
def campaign(example):
    return Campaign.of(load_plan(example_path(example)), seed=1, vary=True)


def rule_broken(bug, example, run):
    described = campaign(example)
    with planted(bug):
        failure = run_for_outcome(described.scenario_of(run), described.folder).failure
    assert failure is None or failure.rule != BENCH_ERROR, failure
    return failure and failure.rule


def hunt(bug):
    needed = SHOWS_ONLY_UNDER.get(bug)
    for run, example in product(range(RUNS), ("hill", "junction")):
        if needed and needed.isdisjoint(
            fault["kind"] for fault in campaign(example).scenario_of(run)["faults"]
        ):
            continue
        if rule := rule_broken(bug, example, run):
            return example, run, rule
    return None


if __name__ == "__main__":
    for name in sys.argv[1:] or HUNTED:
        print(f"    {name!r}: {hunt(name)},", flush=True)
