"""A line as it was understood, on one page: its tracks, limits, heights, curves and stations."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import jinja2
from plotly.colors import qualitative
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

from hil.cli.line_plot.track import (
    CURVES,
    HEIGHTS,
    MAX_LABELS,
    PANELS,
    TRACKS,
    Corners,
    TrackPlot,
    level,
)
from hil.cli.line_profile import heights
from hil.console.diagram import diagram
from hil.errors import InputError
from hil.report.charts import label
from hil.report.schematic import Placed, place_tracks
from hil.scenario.planning.railway import Railway
from vobc.interface.track.geometry import UP

_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>{{ title }}</title><link rel="icon" href="data:,">
<body style="font: 15px system-ui, sans-serif; margin: 1em 2em">
<h1 style="font-size: 1.3em">{{ title }}</h1>
{{ plot | safe }}
{% if notices %}<h2 style="font-size: 1.1em">What was assumed or left out</h2>
<ul>{% for notice in notices %}<li>{{ notice }}</li>{% endfor %}</ul>{% endif %}
</body></html>
"""


def write_plot(path: Path, title: str, railway: Railway, notices: Sequence[str]) -> None:
    plot = line_figure(railway).to_html(full_html=False, config={"displaylogo": False})
    page = jinja2.Template(_PAGE, autoescape=True).render(title=title, plot=plot, notices=notices)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(page, encoding="utf-8", errors="replace")
    except OSError as error:
        problem = f"cannot be written: {error.strerror}. Choose another --plot."
        raise InputError(f"{path}: {problem}") from None


def line_figure(railway: Railway) -> Figure:
    placed = place_tracks(railway)
    drawn, heights_of = diagram(railway, train_m=0, signals_lit=False), heights(railway, placed)
    shapes = {
        track["id"]: [at for at in track["shape"] if track["from_m"] <= at[0] <= track["to_m"]]
        for track in drawn["tracks"]
    }
    figure = make_subplots(
        len(PANELS), shared_xaxes=True, vertical_spacing=0.03, row_heights=[4, 4, 3, 3, 3]
    )
    colours = cycle(qualitative.D3)
    for track in railway.layout.tracks.values():
        plot = TrackPlot(figure, track, placed[track.id], next(colours), len(placed) > 1)
        plot.schematic(shapes[track.id])
        plot.limits()
        plot.profile(heights_of[track.id])
        plot.curves()
    _points(figure, railway, shapes)
    _stations(figure, railway, placed, shapes)
    for row, title in enumerate(PANELS, 1):
        figure.update_yaxes(
            title=title, row=row, rangemode="normal" if row == HEIGHTS else "tozero"
        )
    lanes_range = [0.2 - drawn["lanes"], 1.8]
    figure.update_yaxes(row=TRACKS, showticklabels=False, showgrid=False, zeroline=False)
    figure.update_yaxes(row=TRACKS, range=lanes_range)
    figure.update_xaxes(exponentformat="none", separatethousands=True)
    whose = f" of {label(next(iter(placed)))}, carried on" * (len(placed) > 1)
    figure.update_xaxes(row=CURVES, title=f"Chainage{whose}, m")
    figure.update_layout(
        template="plotly_white",
        height=860,
        margin={"l": 60, "r": 20, "t": 30, "b": 50},
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
    )
    return figure


def _points(figure: Figure, railway: Railway, shapes: dict[str, Corners]) -> None:
    points = railway.layout.points
    toes = [shapes[each.toe.track][-1 if each.toe.direction == UP else 0] for each in points]
    figure.add_scatter(
        x=[x for _, x, _ in toes],
        y=[-lane for _, _, lane in toes],
        text=[label(each.id) for each in points],
        mode="markers+text",
        textposition="top center",
        marker={"color": "black", "size": 6},
        showlegend=False,
        hoverinfo="text",
    )


def _stations(
    figure: Figure, railway: Railway, placed: dict[str, Placed], shapes: dict[str, Corners]
) -> None:
    stops = list({(name, stop.track, stop.at_m) for name, stop, _ in railway.layout.platforms})
    stops.sort(key=lambda stop: placed[stop[1]].x(stop[2]))
    xs = [placed[track].x(at_m) for _, track, at_m in stops]
    figure.add_scatter(
        x=xs,
        y=[level(shapes[track], at_m) for _, track, at_m in stops],
        hovertext=[f"{label(name)} at {at_m:,.1f} m" for name, _, at_m in stops],
        hoverinfo="text",
        mode="markers",
        marker={"size": 10, "color": "white", "line": {"width": 2, "color": "black"}},
        showlegend=False,
    )
    named = {name: x for (name, _, _), x in zip(stops, xs, strict=True)}
    if len(named) <= MAX_LABELS:
        style: dict[str, Any] = {"y": 0.3, "yanchor": "bottom", "showarrow": False}
        style["textangle"] = -40 * (len(named) > 8)
        rule: dict[str, Any] = {
            "type": "line",
            "yref": "paper",
            "y0": 0,
            "y1": 0.8,
            "layer": "below",
        }
        rule["line"] = {"width": 1, "dash": "dot", "color": "#999"}
        figure.update_layout(
            annotations=[{"x": x, "text": label(name), **style} for name, x in named.items()],
            shapes=[{"x0": x, "x1": x, **rule} for x in dict.fromkeys(xs)],
        )
