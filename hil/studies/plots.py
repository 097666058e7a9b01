"""The look that every study's plots share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from hil.studies.traffic import History

Points = tuple[Any, Any]

_MAX_POINTS = 100_000


def chart(
    title: str,
    x_title: str,
    y_title: str,
    lines: Mapping[str, Points],
    marks: Mapping[str, Points] | None = None,
) -> Figure:
    """Lines for the product, and marks for a paper's figures. Each is (x, y), by its name."""
    figure = Figure()
    for name, (x, y) in lines.items():
        mode = "lines+markers" if len(x) <= 30 else "lines"
        figure.add_scatter(x=x, y=y, name=name, showlegend=bool(name), mode=mode, line_width=1.6)
    for name, (x, y) in (marks or {}).items():
        marker = {"symbol": "diamond-open", "size": 10, "color": "black", "line_width": 1.5}
        figure.add_scatter(x=x, y=y, name=name, mode="markers", marker=marker)
    figure.update_layout(
        template="plotly_white",
        title={"text": title, "font_size": 15},
        xaxis={"title": x_title, "exponentformat": "none"},
        yaxis={"title": y_title, "exponentformat": "none"},
        height=400,
        margin={"l": 60, "r": 20, "t": 40, "b": 50},
        # Below, where a legend of several rows cannot run into the title.
        legend={"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"},
    )
    return figure


def space_time(history: History, station_m: float) -> Figure:
    order = np.argsort(history.train, kind="stable")[:: -(-len(history.t_s) // _MAX_POINTS)]
    # One trace, broken between trains, draws much faster than a trace for each.
    breaks = np.flatnonzero(np.diff(history.train[order])) + 1
    t_s, front_m = (
        np.insert(column[order].astype(np.float32), breaks, np.nan)
        for column in (history.t_s, history.front_m)
    )
    figure = chart("Space-time diagram", "Time, s", "Position, m", {"": (t_s, front_m)})
    figure.update_traces(line_width=1)
    figure.add_hline(station_m, line_width=1, line_dash="dot", annotation_text="station")
    return figure


def speed_against_position(history: History, trains: Sequence[int], station_m: float) -> Figure:
    runs = {train: history.of(train) for train in trains}
    lines = {f"train {train}": (run.front_m, run.speed_mps) for train, run in runs.items()}
    figure = chart("Speed against position", "Position, m", "m/s", lines)
    figure.add_vline(station_m, line_width=1, line_dash="dot", annotation_text="station")
    return figure
