"""What a campaign is made of: the scenario of each of its runs follows from this and a number."""

from copy import deepcopy
from importlib.metadata import version
from pathlib import Path
from random import Random
from typing import Any, get_args

from pydantic import BaseModel

from hil.campaign.draw import LONGEST_S, Draw
from hil.campaign.outcome import Outcome, lockstep_session, run_for_outcome
from hil.campaign.shrink import shrink
from hil.devices.programs.fingerprint import fingerprint
from hil.errors import InputError
from hil.files.table import MAX_DURATION_S
from hil.run.loader import make_plan
from hil.scenario.laws.choice import law_name
from hil.scenario.planning.plan import Plan
from hil.scenario.planning.portable import self_contained
from hil.scenario.tables.scenario import Scenario, Scheme

CAMPAIGN_FORMAT = 1
RELEASE = version("vobc-hil")
LAWS = ("target-speed", "dynamic-headway", "optimal-velocity")
CYCLES_MS = (50, 100, 200)

_SLOWER_BY_HAND = 6
"""The most that a journey may stretch when a driver takes over and others queue behind."""


class Result(BaseModel):
    """One line of results.jsonl."""

    run: int
    version: str = RELEASE
    scheme: str
    laws: list[str]
    faults: list[dict[str, Any]]
    outcome: Outcome
    shrunk: dict[str, Any] | None = None
    """For a failure: the smallest scenario found that fails in the same way."""


class Campaign(BaseModel):
    """campaign.json."""

    format: int = CAMPAIGN_FORMAT
    version: str = RELEASE
    """The release that began it. Another may draw other faults for the same run."""
    seed: int
    vary: bool
    """Draw the fallback scheme, its options, the driving laws and the cycle as well."""
    scenario: dict[str, Any]
    folder: Path
    window_s: float
    """Faults begin within this time: the length of the scenario without them."""
    bench: Path | None = None
    programs: str | None = None
    """The fingerprint of that bench file and its stepped programs."""

    @classmethod
    def of(cls, plan: Plan, seed: int, vary: bool, bench: Path | None = None) -> "Campaign":
        scenario = self_contained(plan)
        # What the scenario expects of its own faults need not hold among random ones.
        scenario.pop("expect", None)
        summary = lockstep_session(scenario, plan.folder, bench).run()
        if summary["verdict"] != "pass":
            raise InputError(
                f"{plan.scenario.name}: it does not pass even with no random faults. "
                f"See why with `vobc run --fast{f' --bench {bench}' if bench else ''}`."
            )
        folder = plan.folder.resolve()
        return cls(
            seed=seed,
            vary=vary,
            scenario=scenario,
            folder=folder,
            window_s=summary["ended_s"],
            bench=bench.absolute() if bench else None,
            programs=fingerprint(bench) if bench else None,
        )

    def scenario_of(self, run: int) -> dict[str, Any]:
        random = Random(f"campaign/{self.seed}/{run}")
        scenario = deepcopy(self.scenario)
        scenario["seed"] = random.randrange(2**31)
        allowed_s = (1 + _SLOWER_BY_HAND) * self.window_s + 10 * LONGEST_S
        scenario["duration_s"] = min(round(allowed_s), MAX_DURATION_S)
        if self.vary:
            scenario["cycle_ms"] = random.choice(CYCLES_MS)
            scenario["fallback"] = scenario.get("fallback", {}) | {
                "scheme": random.choice(get_args(Scheme)),
                "second_radio": random.random() < 0.5,
                "hot_standby": random.random() < 0.5,
            }
            for train in scenario["trains"]:
                train["law"] = random.choice(LAWS)
        drawn = Draw(make_plan(scenario, self.folder), self.window_s, random).faults()
        scenario["faults"] = [*scenario.get("faults", []), *drawn]
        return scenario

    def run(self, run: int) -> Result:
        scenario = self.scenario_of(run)
        outcome = run_for_outcome(scenario, self.folder, self.bench)
        failure = outcome.failure
        checked = Scenario.model_validate(scenario)
        return Result(
            run=run,
            scheme=checked.fallback.scheme,
            laws=sorted({law_name(train.law) for train in checked.trains}),
            faults=scenario["faults"],
            outcome=outcome,
            shrunk=shrink(scenario, self.folder, failure, self.bench) if failure else None,
        )
