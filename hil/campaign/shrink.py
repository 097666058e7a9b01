"""Cuts a failing scenario down to the least that still fails in the same way."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hil.campaign.outcome import Failure, run_for_outcome
from hil.errors import InputError

Scenario = dict[str, Any]

_MOST_ATTEMPTS = 60


def shrink(
    scenario: Scenario, folder: Path, failure: Failure, bench: Path | None = None
) -> Scenario:
    """The result also fails under `vobc run --fast`."""
    attempts = 0
    simpler = True
    while simpler:
        simpler = False
        for candidate in _simplifications(scenario):
            attempts += 1
            if attempts > _MOST_ATTEMPTS:
                break
            if found := _fails_alike(candidate, folder, failure, bench):
                scenario, failure, simpler = candidate, found, True
                break
    scenario = scenario | {
        "duration_s": math.ceil(failure.t_s) + 1,
        "description": f"{failure.rule} at {failure.t_s:.1f} s: {failure.detail}"[:2000],
    }
    if failure.expect:
        scenario["expect"] = [failure.expect]
    return scenario


def _fails_alike(
    scenario: Scenario, folder: Path, failure: Failure, bench: Path | None
) -> Failure | None:
    if not failure.expect:
        scenario = scenario | {"duration_s": min(scenario["duration_s"], failure.t_s + 60)}
    try:
        found = run_for_outcome(scenario, folder, bench).failure
    except InputError:
        return None
    return found if found and found.rule == failure.rule else None


def _simplifications(scenario: Scenario) -> Iterator[Scenario]:
    # Trains first, since each that goes makes every later attempt quicker.
    for train in reversed(scenario["trains"]):
        yield _without(scenario, train["id"])
    for key in ("faults", "commands"):
        items = scenario.get(key, [])
        for index in range(len(items)):
            yield scenario | {key: items[:index] + items[index + 1 :]}
    trains = [
        {key: value for key, value in train.items() if key != "law"} for train in scenario["trains"]
    ]
    if trains != scenario["trains"]:
        yield scenario | {"trains": trains}
    faults = [_in_whole_seconds(fault) for fault in scenario["faults"]]
    if faults != scenario["faults"]:
        yield scenario | {"faults": faults}


def _without(scenario: Scenario, train: str) -> Scenario:
    """Nor anything that befalls it, or that waits for it."""

    def is_about(table: dict[str, Any]) -> bool:
        named = (table.get(key) for key in ("id", "train", "of", "bus"))
        return train in named or table.get("node", "").rpartition(".")[0] == train

    keys = (key for key in ("trains", "faults", "commands") if key in scenario)
    return scenario | {key: [each for each in scenario[key] if not is_about(each)] for key in keys}


def _in_whole_seconds(fault: dict[str, Any]) -> dict[str, Any]:
    return fault | {
        key: math.ceil(fault[key]) for key in ("at_s", "after_s", "for_s") if key in fault
    }
