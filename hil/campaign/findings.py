"""What a campaign found, as summary.json and report.html."""

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args

import jinja2

from hil.campaign.campaign import CAMPAIGN_FORMAT, Campaign, Result
from hil.campaign.draw import drawn_kinds
from hil.campaign.outcome import BENCH_ERROR
from hil.campaign.railways import LAYOUTS
from hil.campaign.situations import FOR_GOOD, SITUATIONS
from hil.campaign.store import failure_file
from hil.monitor.violations import Rule
from hil.scenario.tables.faults import KINDS
from vobc.interface.mode import SUPERVISED, Mode

MARGINS = {
    "speed_mps": ("Below the speed limit", "m/s"),
    "authority_m": ("Short of the end of authority", "m"),
    "position_m": ("Inside the position interval", "m"),
    "gap_m": ("From another train or an obstacle", "m"),
}


def summarise(campaign: Campaign, results: Sequence[Result], wanted: int) -> dict[str, Any]:
    results = sorted(results, key=lambda result: result.run)
    failures = [
        {"run": result.run, "scenario": failure_file(result.run), **failure.model_dump()}
        for result in results
        if (failure := result.outcome.failure)
    ]
    met: dict[str, Counter[str]] = defaultdict(Counter)
    margins: dict[str, dict[str, float]] = {}
    for result in results:
        for kind, mode in result.outcome.met:
            met[kind][mode] += 1
        for name, value in result.outcome.margins.items():
            if name not in margins or value < margins[name]["value"]:
                margins[name] = {"value": value, "run": result.run}
    tried = Counter(rule for result in results for rule in result.outcome.tried)
    if any(failure["rule"] != BENCH_ERROR for failure in failures):
        verdict = "fail"
    else:
        verdict = "invalid" if failures or len(results) < wanted else "pass"
    return {
        "format": CAMPAIGN_FORMAT,
        "verdict": verdict,
        "name": campaign.name,
        "seed": campaign.seed,
        "version": ", ".join(sorted({result.version for result in results})) or campaign.version,
        "runs": len(results),
        "runs_wanted": wanted,
        "train_hours": round(sum(result.outcome.train_s for result in results) / 3600, 2),
        "schemes": dict(sorted(Counter(result.scheme for result in results).items())),
        "laws": dict(sorted(Counter(law for result in results for law in result.laws).items())),
        "failures": failures,
        "smallest_margins": dict(sorted(margins.items())),
        "faults_by_mode": {kind: dict(sorted(met[kind].items())) for kind in sorted(met)},
        "trains": dict(
            sorted(Counter(str(each.trains) for each in results if each.trains).items())
        ),
        "layouts": dict(sorted(Counter(each.layout for each in results if each.layout).items())),
        "rules_tried": {rule: tried[rule] for rule in get_args(Rule)},
        **_coverage(results, drew_railways=not campaign.scenario),
    }


def _coverage(results: Sequence[Result], drew_railways: bool) -> dict[str, Any]:
    """Which faults and commands met which situations and layouts, and which never did."""
    counts: Counter[tuple[str, str | None]] = Counter()
    for result in results:
        struck = {kind for kind, _ in result.outcome.situations}
        counts.update({*result.outcome.situations, *((kind, result.layout) for kind in struck)})
    columns = [*SITUATIONS, *(LAYOUTS if drew_railways else ())]
    table = {
        kind: {column: counts[kind, column] for column in columns if _can_meet(kind, column)}
        for kind in drawn_kinds()
    }
    never = {
        kind: [column for column, count in row.items() if not count] for kind, row in table.items()
    }
    return {
        "met": table,
        "never_met": {kind: columns for kind, columns in never.items() if columns},
    }


def _can_meet(kind: str, column: str) -> bool:
    if column == FOR_GOOD:
        return kind in KINDS and kind != "node-restart"
    return not (kind.startswith("points") and column in ("plain", "ring"))


def write_findings(folder: Path, summary: dict[str, Any]) -> None:
    (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
    rows = (*summary["faults_by_mode"].values(), *summary["met"].values())
    counts = [count for row in rows for count in row.values()]
    templates = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "."), autoescape=True)
    page = templates.get_template("report.html.jinja").render(
        summary,
        modes=[
            *(mode.label for mode in Mode if mode not in (Mode.STANDBY, Mode.FINISHED)),
            SUPERVISED,
        ],
        columns=[*SITUATIONS, *(LAYOUTS if summary["layouts"] else ())],
        margin_names=MARGINS,
        most=max([1, *counts]),
    )
    (folder / "report.html").write_text(page, encoding="utf-8")
