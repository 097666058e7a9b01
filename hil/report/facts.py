"""The figures in the report's tables, gathered from the summary and the run's folder."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from hil.files.safe_text import file_stem
from hil.scenario.planning.plan import Plan

Summary = Mapping[str, Any]

_MARGINS = {
    "gap_m": ("Gap between trains", "m", 1.0),
    "authority_m": ("Short of the end of authority", "m", 1.0),
    "speed_mps": ("Under the speed limit", "km/h", 3.6),
    "position_m": ("Inside the reported position", "m", 1.0),
}


class Margin(NamedTuple):
    label: str
    unit: str
    by_train: dict[str, float]

    @property
    def least(self) -> tuple[str, float] | None:
        return min(self.by_train.items(), key=lambda each: each[1], default=None)


def scenario_tables(plan: Plan) -> dict[str, Any]:
    """The keys that the scenario gave, in their standard spelling."""
    return plan.scenario.model_dump(
        mode="json", by_alias=True, exclude_unset=True, exclude_none=True
    )


def margins(summary: Summary) -> list[Margin]:
    return [
        Margin(
            label,
            unit,
            {
                name: train["margins"][key] * factor
                for name, train in summary["trains"].items()
                if train["margins"][key] is not None
            },
        )
        for key, (label, unit, factor) in _MARGINS.items()
    ]


def rules_by_outcome(summary: Summary) -> dict[str, list[str]]:
    return {
        outcome: [rule for rule, its in summary["rules"].items() if its == outcome]
        for outcome in ("broken", "held", "idle")
    }


def stop_errors_m(summary: Summary) -> dict[str, list[float]]:
    """How far each stop was from its mark, to either side."""
    return {
        name: [abs(stop["error_m"]) for stop in train["stops"]]
        for name, train in summary["trains"].items()
    }


def frames_logged(folder: Path, summary: Summary) -> dict[str, int]:
    counts = {}
    for bus in summary["buses"]:
        with (folder / "can" / f"{file_stem(bus)}.log").open("rb") as log:
            counts[bus] = sum(block.count(b"\n") for block in iter(partial(log.read, 2**20), b""))
    return counts


def rejections(summary: Summary) -> list[tuple[str, int, list[str]]]:
    """Each reason for which traffic was dropped, how often, and by which nodes."""
    totals: Counter[str] = Counter()
    for counts in summary["rejected"].values():
        totals.update(counts)
    return [
        (reason, total, [node for node, counts in summary["rejected"].items() if reason in counts])
        for reason, total in totals.most_common()
    ]
