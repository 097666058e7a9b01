"""What a campaign is made of: the scenario of each of its runs follows from this and a number."""

from copy import deepcopy
from importlib.metadata import version
from pathlib import Path
from random import Random
from typing import Any, get_args

from pydantic import BaseModel

from hil.campaign.draw import LONGEST_S, Draw
from hil.campaign.options import add_options
from hil.campaign.outcome import Outcome, lockstep_session, run_for_outcome
from hil.campaign.railways import draw_railway
from hil.campaign.shrink import shrink
from hil.devices.bench_file.tables import read_bench
from hil.devices.programs.fingerprint import fingerprint
from hil.errors import InputError
from hil.files.table import MAX_DURATION_S
from hil.run.loader import make_plan
from hil.scenario.laws.choice import law_name
from hil.scenario.planning.plan import Plan
from hil.scenario.planning.portable import self_contained
from hil.scenario.tables.scenario import Scenario, Scheme
from vobc.interface.track.routing import way_on

CAMPAIGN_FORMAT = 1
RELEASE = version("vobc-hil")
LAWS = ("target-speed", "dynamic-headway", "optimal-velocity")
CYCLES_MS = {50: 1, 100: 2, 200: 2}
"""With their odds. A long cycle is harder on the control, and quicker to run."""
GENERATED = "generated railways"

_MOST_DRAWS = 200
_SLOWER_BY_HAND = 6
"""The most that a journey may stretch when a driver takes over and others queue behind."""


class Result(BaseModel):
    """One line of results.jsonl."""

    run: int
    version: str = RELEASE
    scheme: str
    laws: list[str]
    faults: list[dict[str, Any]]
    commands: list[dict[str, Any]] = []
    layout: str | None = None
    """Of a railway that was drawn."""
    trains: int = 0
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
    """Empty where each run draws a railway of its own."""
    folder: Path
    window_s: float
    """Faults begin within this time: the length of the scenario without them."""
    bench: Path | None = None
    programs: str | None = None
    """The fingerprint of that bench file and its stepped programs."""
    needs: list[str] = []
    """The nodes that the bench file names, which every run must have."""

    @property
    def name(self) -> str:
        return str(self.scenario.get("name", "") if self.scenario else GENERATED)

    @classmethod
    def of(cls, plan: Plan | None, seed: int, vary: bool, bench: Path | None = None) -> "Campaign":
        """Without a plan, each run draws its railway."""
        campaign = cls(
            seed=seed, vary=vary or plan is None, scenario={}, folder=Path.cwd(), window_s=0.0
        )
        if bench:
            campaign.bench, campaign.programs = bench.absolute(), fingerprint(bench)
            campaign.needs = [
                name for name, node in read_bench(bench).nodes.items() if node.external
            ]
        if plan is None:
            # A bench file that cannot run in lockstep is refused here, and not once in each run.
            lockstep_session(campaign.scenario_of(0), campaign.folder, bench)
            return campaign
        scenario = self_contained(plan)
        # What the scenario expects of its own faults need not hold among random ones.
        scenario.pop("expect", None)
        summary = lockstep_session(scenario, plan.folder, bench).run()
        if summary["verdict"] != "pass":
            raise InputError(
                f"{plan.scenario.name}: it does not pass even with no random faults. "
                f"See why with `vobc run --fast{f' --bench {bench}' if bench else ''}`."
            )
        campaign.scenario, campaign.folder = scenario, plan.folder.resolve()
        campaign.window_s = summary["ended_s"]
        return campaign

    def scenario_of(self, run: int) -> dict[str, Any]:
        random = Random(f"campaign/{self.seed}/{run}")
        for _ in range(_MOST_DRAWS):
            scenario, window_s = self._railway(random)
            try:
                plan = make_plan(scenario, self.folder)
            except InputError as error:
                # Such as a cycle too long for the room at a buffer stop.
                problem = str(error)
                continue
            if not (absent := [node for node in self.needs if node not in plan.node_names]):
                break
            problem = f"{self.bench}: no railway of this campaign has the node {absent[0]}."
        else:
            raise InputError(problem)
        if self.vary:
            # On a short ring, trains that each keep a law's gap all wait for the one ahead.
            ring = any(way_on(plan.layout, each.entry.leg, each.entry.leg) for each in plan.trains)
            laws = ["target-speed"] if ring else LAWS
            for train in scenario["trains"]:
                train["law"] = random.choice(laws)
        one_way = not any(track.two_way for track in plan.layout.tracks.values())
        draw = Draw(plan, window_s, random, may_divert=one_way or not self.scenario)
        scenario["faults"] = [*scenario.get("faults", []), *draw.faults()]
        scenario["commands"] = [*scenario.get("commands", []), *draw.commands()]
        # A user's device may know none of the optional functions.
        if not (self.scenario or self.bench):
            add_options(scenario, window_s, f"campaign/{self.seed}/{run}")
        return scenario

    def _railway(self, random: Random) -> tuple[dict[str, Any], float]:
        """A scenario with no random faults yet, and the time within which they are to begin."""
        scenario, window_s = deepcopy(self.scenario), self.window_s
        if not scenario:
            layout, line, trains, window_s = draw_railway(random)
            fallback = {
                "takeover_s": random.choice((3, 8, 20)),
                "driver_speed_kmh": random.choice((25, 40)),
            }
            scenario = {
                "format": 1,
                "name": layout,
                "line": line,
                "fallback": fallback,
                "trains": trains,
            }
        scenario["seed"] = random.randrange(2**31)
        allowed_s = (1 + _SLOWER_BY_HAND) * window_s + 10 * LONGEST_S
        scenario["duration_s"] = min(round(allowed_s), MAX_DURATION_S)
        if self.vary:
            (scenario["cycle_ms"],) = random.choices([*CYCLES_MS], [*CYCLES_MS.values()])
            scenario["fallback"] = scenario.get("fallback", {}) | {
                "scheme": random.choice(get_args(Scheme)),
                "second_radio": random.random() < 0.5,
                "hot_standby": random.random() < 0.5,
            }
        return scenario, window_s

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
            commands=scenario["commands"],
            layout=None if self.scenario else checked.name,
            trains=len(checked.trains),
            outcome=outcome,
            shrunk=shrink(scenario, self.folder, failure, self.bench) if failure else None,
        )
