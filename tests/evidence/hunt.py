"""Plants each bug in turn, and runs a campaign until it is caught.

    python -m tests.evidence.hunt

It prints the table that test_planted_bugs.py keeps, so that CI need not search.
"""

import sys
from functools import cache
from itertools import product

from hil.campaign.campaign import Campaign
from hil.campaign.trial import BENCH_ERROR, run_trial
from hil.examples import example_path
from hil.scenario.loader import load_plan
from tests.planted_bugs import BUGS, planted

MOST_RUNS = 500
HUNTED = [bug for bug in BUGS if "temporary" not in bug]
"""A campaign draws no commands, so it cannot meet a bug in obeying them."""


@cache
def campaign(example):
    return Campaign.of(load_plan(example_path(example)), seed=1, vary=True)


def rule_broken(bug, example, run):
    described = campaign(example)
    with planted(bug):
        failure = run_trial(described.scenario_of(run), described.folder).failure
    assert failure is None or failure.rule != BENCH_ERROR, failure
    return failure and failure.rule


def hunt(bug):
    for run, example in product(range(MOST_RUNS), ("hill", "junction")):
        if rule := rule_broken(bug, example, run):
            return example, run, rule
    return None


if __name__ == "__main__":
    for name in sys.argv[1:] or HUNTED:
        print(f"    {name!r}: {hunt(name)},", flush=True)
