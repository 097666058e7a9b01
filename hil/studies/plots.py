"""The look that every study's plots share."""

from collections.abc import Mapping
from typing import Any

from plotly.graph_objects import Figure

Points = tuple[Any, Any]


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
        figure.add_scatter(x=x, y=y, name=name, mode=mode, line_width=1.6)
    for name, (x, y) in (marks or {}).items():
        marker = {"symbol": "diamond-open", "size": 10, "color": "black", "line_width": 1.5}
        figure.add_scatter(x=x, y=y, name=name, mode="markers", marker=marker)
    figure.update_layout(
        template="plotly_white",
        title={"text": title, "font_size": 15},
        xaxis={"title": x_title, "exponentformat": "none"},
        yaxis={"title": y_title, "exponentformat": "none"},
        height=400,
        margin={"l": 60, "r": 20, "t": 80, "b": 50},
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
    )
    return figure
