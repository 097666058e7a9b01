"""A stream of trains under the optimal-velocity law, through one station."""

from collections.abc import Sequence

import numpy as np

from hil.studies.car_following import (
    LINE_M,
    STATION_M,
    FollowingParameters,
    Outcome,
    batches,
    simulate,
)
from hil.studies.plots import chart, space_time, speed_against_position
from hil.studies.study import Findings, Results, Row, Study, TablesAndPlots, shown

_GAP_BINS = 80
_NOTE = (
    "The paper's function that bounds the acceleration was not available. The one used here is a "
    "reconstruction with the two properties that the paper states, so both hold by construction."
)


def run_many(points: Sequence[FollowingParameters]) -> list[Results]:
    results = []
    for batch in batches(points):
        outcome = simulate(batch)
        results += [_results(point, outcome, line) for line, point in enumerate(batch)]
    return results


def run(given: FollowingParameters) -> Findings:
    results = run_many([given])[0]
    delays_s, least_m = results["delays_s"], results["min_gap_m"]
    rows = [
        Row("Critical gap x_c, m", shown(results["critical_gap_m"])),
        Row("Least gap, m", "no two trains" if least_m is None else shown(least_m), "> 0"),
        Row("Hardest braking, m/s²", shown(results["min_accel_mps2"], 2), ">= -2"),
        Row("Largest acceleration, m/s²", shown(results["max_accel_mps2"], 2), "<= 2"),
        Row("Trains that ran the whole line", str(len(delays_s))),
        Row("Largest delay, s", shown(max(delays_s, default=None), 0)),
    ]
    return Findings(results, rows, lambda: _tables_and_plots(given, delays_s), [_NOTE])


def _results(point: FollowingParameters, outcome: Outcome, line: int) -> Results:
    """A train's delay is against the first, which nothing holds up."""
    times = zip(outcome.traffic.entered_s[line], outcome.traffic.left_s[line], strict=False)
    runs_s = [left_s - entered_s for entered_s, left_s in times]
    least_m = float(outcome.min_gap_m[line])
    return {
        "critical_gap_m": round(point.critical_gap_m, 3),
        "min_gap_m": round(least_m, 3) if least_m < 2 * LINE_M else None,
        "min_accel_mps2": round(float(outcome.min_accel_mps2[line]), 4),
        "max_accel_mps2": round(float(outcome.max_accel_mps2[line]), 4),
        "delays_s": [run_s - runs_s[0] for run_s in runs_s],
    }


def _tables_and_plots(given: FollowingParameters, delays_s: list[int]) -> TablesAndPlots:
    history = simulate([given], recorded=True).traffic.history()
    numbers = list(range(1, len(delays_s) + 1))
    trains = sorted({1, max(len(delays_s), 1)})
    accelerations = {
        f"train {train}": (history.of(train).t_s[:-1], np.diff(history.of(train).speed_mps))
        for train in trains
    }
    # Within a step, the history lists the trains from the foremost back.
    gaps_m = -np.diff(history.front_m)[np.diff(history.t_s) == 0]
    counts, edges = np.histogram(gaps_m, _GAP_BINS, (0, gaps_m.max(initial=given.entry_gap_m)))
    middles, shares = (edges[:-1] + edges[1:]) / 2, counts / max(len(gaps_m), 1)
    distribution = chart("The distribution of gaps", "Gap, m", "Share of the time", {})
    distribution.add_bar(x=middles, y=shares)
    distribution.add_vline(given.critical_gap_m, line_dash="dot", annotation_text="x<sub>c</sub>")
    return TablesAndPlots(
        {
            "delays": {"train": numbers, "delay_s": delays_s},
            "gaps": {"gap_m": middles.round(1).tolist(), "share": shares.round(6).tolist()},
            "trace": history.table(),
        },
        [
            space_time(history, STATION_M),
            speed_against_position(history, trains, STATION_M),
            chart("Acceleration", "Time, s", "m/s²", accelerations),
            chart("Delay against train number", "Train", "Delay, s", {"": (numbers, delays_s)}),
            distribution,
        ],
    )


STUDY = Study(
    "Optimal velocity: a stream of trains through a station",
    "Li Keping and Guan Lijia, Chinese Physics B 18(6), 2009, 2200",
    FollowingParameters,
    run,
    run_many,
)
