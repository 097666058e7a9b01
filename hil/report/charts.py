"""The numbers that report.js plots."""

import html
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from hil.report.failover import Failover
from hil.report.schematic import Placed, place_tracks
from hil.report.timeline import Timeline
from hil.report.traces import Sample, Trace
from hil.scenario.planning.plan import Plan, TrainPlan

_MARKED = ("fault", "emergency-brake", "violation")


def chart_data(
    plan: Plan, traces: Mapping[str, Trace], timeline: Timeline, ended_s: float
) -> dict[str, Any]:
    placed = place_tracks(plan.railway)
    outages: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for failover in timeline.failovers.found:
        outages[failover.train].append(_outage(failover, ended_s))
    return {
        "ended_s": ended_s,
        "stations": _stations(plan, placed),
        "trains": [
            _train(train, traces[train.id], placed, outages[train.id])
            for train in plan.trains
            if train.id in traces
        ],
        "marks": [
            {
                "t_s": record.t_s,
                "event": record.event,
                "train": record.details.get("train"),
                "text": label(sentence.text),
            }
            for record, sentence in timeline.rows
            if record.event in _MARKED
        ],
    }


def label(text: str) -> str:
    """Plotly reads some HTML in its labels."""
    return html.escape(text, quote=False)


def _outage(failover: Failover, ended_s: float) -> tuple[float, float]:
    return failover.reached["failed"], failover.ended_s or ended_s


def _stations(plan: Plan, placed: Mapping[str, Placed]) -> list[dict[str, Any]]:
    places = defaultdict(list)
    for station, stop, _ in plan.layout.platforms:
        places[station].append(placed[stop.track].x(stop.at_m))
    return [{"label": label(name), "x": sum(xs) / len(xs)} for name, xs in places.items()]


def _train(
    train: TrainPlan,
    trace: Trace,
    placed: Mapping[str, Placed],
    outages: Sequence[tuple[float, float]],
) -> dict[str, Any]:
    """Columns of equal length. `breaks` are the rows at which it leaps across a cut ring."""
    length_m, samples = train.stock.length_m, trace.samples
    fronts = [placed[each.track].x(each.front_m) for each in samples]

    def is_reported(sample: Sample) -> bool:
        # truth.csv repeats a dead VOBC's last word, which is no protection curve.
        return not any(from_s < sample.t_s <= to_s for from_s, to_s in outages)

    def leaps(row: int) -> bool:
        reach_m = trace.top_speed_mps * (samples[row].t_s - samples[row - 1].t_s) + length_m
        return abs(fronts[row] - fronts[row - 1]) > 1.5 * reach_m

    def x(sample: Sample, at_m: float | None) -> float | None:
        return None if at_m is None else round(placed[sample.track].x(at_m), 1)

    return {
        "id": train.id,
        "label": label(train.id),
        "t_s": [each.t_s for each in samples],
        "front": [round(front, 1) for front in fronts],
        "rear": [x(each, each.front_m - each.direction * length_m) for each in samples],
        "authority": [x(each, each.authority_m) for each in samples],
        "speed": [_kmh(each.speed_mps) for each in samples],
        "limit": [_kmh(each.limit_mps) for each in samples],
        "permitted": [_kmh(each.permitted_mps) if is_reported(each) else None for each in samples],
        "braked": [row for row, each in enumerate(samples) if each.emergency_brake],
        "breaks": [row for row in range(1, len(samples)) if leaps(row)],
        "outages": outages,
    }


def _kmh(speed_mps: float | None) -> float | None:
    return None if speed_mps is None else round(abs(speed_mps) * 3.6, 1)
