"""The delay that a curve causes, and how it spreads down a queue of trains."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from hil.studies.automaton import CURVE_FROM_M, STATION_M, CurvesParameters, simulate
from hil.studies.plots import chart, space_time, speed_against_position
from hil.studies.study import Findings, Results, Row, Study, TablesAndPlots, shown
from vobc.protection.curves import safe_speed_kmh, transition_m

_PAPER_DELAYS_S: dict[tuple[int, int], dict[float, int]] = {
    (30, 1): {800: 9, 825: 6, 950: 0},
    (50, 1): {800: 57, 1000: 41, 2600: 0},
    (50, 5): {700: 94, 800: 87, 1000: 71, 2000: 46, 3000: 21},
    (50, 15): {800: 332},
}
"""By v_max and train, then by radius. Every other parameter is at its default."""
_PAPER_SAFE_KMH = {800.0: "100.8", 1200.0: "123.5", 2500.0: "178.3", 3000.0: "195.3"}
_SHOWN_TRAINS = (1, 5, 15)
_TRENDS = {
    "radius_m": ("radius", "m", np.arange(600.0, 3201, 50)),
    "cant_mm": ("cant", "mm", np.arange(50.0, 201, 5)),
    "curve_length_m": ("curve length", "m", np.arange(0.0, 6001, 200)),
}


def run_many(points: Sequence[CurvesParameters]) -> list[Results]:
    """A train's delay is against the timetable of one that runs alone on straight track."""
    alone = [_alone(point) for point in points]
    references = list(dict.fromkeys(alone))
    left_s = simulate([*points, *references]).left_s
    run_s = {point: left[0] for point, left in zip(references, left_s[len(points) :], strict=True)}
    return [
        {
            "safe_speed_kmh": round(safe_speed_kmh(point.radius_m, point.cant_mm), 3),
            "transition_m": round(transition_m(point.radius_m, point.cant_mm), 3),
            "min_interval_s": round(_min_interval_s(point), 3),
            "delays_s": [
                t_s - run_s[reference] - math.ceil(number * point.interval_s)
                for number, t_s in enumerate(left)
            ],
        }
        for point, reference, left in zip(points, alone, left_s, strict=False)
    ]


def run(given: CurvesParameters) -> Findings:
    results = run_many([given])[0]
    paper_kmh = _PAPER_SAFE_KMH.get(given.radius_m, "") if given.cant_mm == 150 else ""
    as_published = _alone(given) == _alone(CurvesParameters())
    rows = [
        Row("Safe speed in the curve, km/h", shown(results["safe_speed_kmh"]), paper_kmh),
        Row("Transition, m", shown(results["transition_m"], 0)),
        Row(
            "Least interval at the station, s",
            shown(results["min_interval_s"], 0),
            "164" * as_published,
        ),
        *(
            Row(f"Delay of train {train}, s", str(delay_s), str(_paper_s(given, train, "")))
            for train, delay_s in enumerate(results["delays_s"], start=1)
            if train in (*_SHOWN_TRAINS, given.trains)
        ),
    ]
    notes = [
        "The paper does not say when a station stops counting as occupied, and the delays after "
        f"the first train depend on it. Here station_free is {given.station_free}."
    ]
    return Findings(results, rows, lambda: _tables_and_plots(given, results["delays_s"]), notes)


def _changed(point: CurvesParameters, **changes: Any) -> CurvesParameters:
    return point.model_copy(update=changes)


def _alone(point: CurvesParameters) -> CurvesParameters:
    kept = {"v_max_mps", "dwell_s", "accel_mps2", "brake_mps2", "train_length_m", "margin_m"}
    return CurvesParameters(trains=1, curve_length_m=0, **point.model_dump(include=kept))


def _min_interval_s(point: CurvesParameters) -> float:
    clearing_s = math.sqrt(2 * (point.train_length_m + point.margin_m) / point.accel_mps2)
    return clearing_s + point.dwell_s + point.v_max_mps / point.brake_mps2


def _paper_s(point: CurvesParameters, train: int, otherwise: str | None = None) -> int | str | None:
    free = {"radius_m", "v_max_mps", "trains", "station_free"}
    free |= {"interval_s"} if train == 1 else set()
    if point.model_dump(exclude=free) != CurvesParameters().model_dump(exclude=free):
        return otherwise
    return _PAPER_DELAYS_S.get((point.v_max_mps, train), {}).get(point.radius_m, otherwise)


def _tables_and_plots(given: CurvesParameters, delays_s: list[int]) -> TablesAndPlots:
    history = simulate([given], recorded=True).history()
    numbers = list(range(1, given.trains + 1))
    trains = [train for train in _SHOWN_TRAINS if train <= given.trains]
    speeds = speed_against_position(history, trains, STATION_M)
    speeds.add_vrect(
        CURVE_FROM_M - transition_m(given.radius_m, given.cant_mm),
        CURVE_FROM_M + given.curve_length_m,
        fillcolor="gray",
        opacity=0.15,
        line_width=0,
        annotation_text="curve",
    )
    marks = _marks([(number, _paper_s(given, number)) for number in numbers])
    figures = [
        speeds,
        space_time(history, STATION_M),
        chart("Delay against train number", "Train", "Delay, s", {"": (numbers, delays_s)}, marks),
    ]
    tables: dict[str, Any] = {
        "delays": {"train": numbers, "delay_s": delays_s},
        "trace": history.table(),
    }
    for key in _TRENDS:
        tables[f"delay-by-{key}"], figure = _trend(given, key, trains[:2])
        figures.append(figure)
    return TablesAndPlots(tables, figures)


def _trend(given: CurvesParameters, key: str, trains: list[int]) -> tuple[Any, Figure]:
    name, unit, values = _TRENDS[key]
    points = [_changed(given, trains=trains[-1], **{key: value}) for value in values.tolist()]
    delays = [results["delays_s"] for results in run_many(points)]
    by_train = {train: [each[train - 1] for each in delays] for train in trains}
    marks = _marks(
        [(getattr(point, key), _paper_s(point, train)) for point in points for train in trains]
    )
    lines = {f"train {train}": (values, delays_s) for train, delays_s in by_train.items()}
    table = {key: values.tolist()} | {f"train_{n}_delay_s": each for n, each in by_train.items()}
    return table, chart(
        f"Delay against {name}", f"{name.capitalize()}, {unit}", "Delay, s", lines, marks
    )


def _marks(pairs: Sequence[tuple[float, object]]) -> dict[str, Any]:
    known = [pair for pair in pairs if pair[1] is not None]
    return {"paper": tuple(zip(*known, strict=True))} if known else {}


STUDY = Study(
    "Curves and traffic flow: a cellular automaton",
    "Chen Yong, Wang Xiaoming, Dang Jianwu and Hu Xiaohui, Acta Physica Sinica 63, 2014, 030503",
    CurvesParameters,
    run,
    run_many,
)
