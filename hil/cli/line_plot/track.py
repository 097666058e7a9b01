"""One track, in each panel of a line's plot."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from hil.cli.line_profile import Stretch, limits_by_way, stretches
from hil.report.charts import label
from hil.report.schematic import Placed
from vobc.interface.track.geometry import DOWN, UP
from vobc.interface.track.layout import Track
from vobc.protection.curves import safe_speed_kmh

PANELS = ("Tracks", "Limit, km/h", "Height, m", "Gradient, ‰", "Curvature, 1/km")
TRACKS, LIMITS, HEIGHTS, GRADIENTS, CURVES = range(1, len(PANELS) + 1)
MAX_LABELS = 40
"""More would run into each other, so they show only under the pointer."""

Corners = list[tuple[float, float, int]]
"""A track's chainage, x and lane at each bend of the schematic."""


def level(corners: Corners, at_m: float) -> float:
    """The y of a place in the schematic."""
    chainages, _, lanes = zip(*corners, strict=True)
    return -float(np.interp(at_m, chainages, lanes))


class TrackPlot:
    def __init__(self, figure: Figure, track: Track, at: Placed, colour: str, named: bool) -> None:
        self._figure, self._track, self._at = figure, track, at
        self._colour = colour
        self._name = f"{label(track.id)}: " * named

    def schematic(self, corners: Corners) -> None:
        at, (first, *others) = self._at, self._track.directions
        arrow = "↔" if others else "→" if (at.to_x > at.from_x) == (first == UP) else "←"
        name = f"{label(self._track.id)} {arrow}"
        self._draw(
            TRACKS,
            x=[x for _, x, _ in corners],
            y=[-lane for _, _, lane in corners],
            line_width=4,
            hovertext=f"{name} {at.from_m:,.0f} to {at.to_m:,.0f} m",
        )
        middle_m = (at.from_m + at.to_m) / 2
        place = {"x": [at.x(middle_m)], "y": [level(corners, middle_m) - 0.12]}
        font = {"color": self._colour}
        self._draw(
            TRACKS, text=[name], mode="text", textposition="bottom center", textfont=font, **place
        )

    def limits(self) -> None:
        for way, steps in limits_by_way(self._track).items():
            found = list(stretches(steps, self._at.from_m, self._at.to_m, 3.6))
            name = f"{self._name}{way} limit" if way else None
            style = {"line_dash": "dash" if way == "down" else None, "showlegend": bool(way)}
            self._steps(LIMITS, found, [f"{each.value:.4g} km/h" for each in found], name, style)
        canted = [curve for curve in self._track.curves if curve.cant_mm]
        found = [
            Stretch(c.from_m, c.to_m, safe_speed_kmh(c.radius_m, c.cant_mm or 0)) for c in canted
        ]
        labels = [f"{each.value:.1f} km/h, from its cant" for each in found]
        style = {"line_dash": "dot", "showlegend": True}
        self._steps(LIMITS, found, labels, f"{self._name}curve limit", style, joined=False)

    def profile(self, points: list[tuple[float, float]]) -> None:
        at = self._at
        self._draw(
            HEIGHTS,
            x=[at.x(at_m) for at_m, _ in points],
            y=[height_m for _, height_m in points],
            hovertext=[f"{self._name}{at_m:,.0f} m: {m:+.2f} m" for at_m, m in points],
        )
        found = list(stretches(self._track.gradients, at.from_m, at.to_m, 1000))
        labels = [f"{each.value:+.4g} ‰ towards higher chainage" for each in found]
        # The sign is that of the slope above it, on a track that is drawn from right to left too.
        sign = UP if at.to_x > at.from_x else DOWN
        found = [each._replace(value=sign * each.value) for each in found]
        self._steps(GRADIENTS, found, labels, None, {"fill": "tozeroy"})

    def curves(self) -> None:
        curves, at = sorted(self._track.curves, key=lambda curve: curve.from_m), self._at
        found, labels = [Stretch(at.from_m, at.from_m, 0)], [""]
        for from_m, to_m, radius_m, cant_mm in curves:
            found += [Stretch(found[-1].to_m, from_m, 0), Stretch(from_m, to_m, 1000 / radius_m)]
            labels += [
                "straight",
                f"R {radius_m:g} m" + f", cant {cant_mm or 0:g} mm" * bool(cant_mm),
            ]
        found.append(Stretch(found[-1].to_m, at.to_m, 0))
        self._steps(CURVES, found, [*labels, "straight"], None, {"fill": "tozeroy"})
        if len(curves) <= MAX_LABELS:
            self._draw(
                CURVES,
                x=[at.x((curve.from_m + curve.to_m) / 2) for curve in curves],
                y=[1000 / curve.radius_m for curve in curves],
                text=[f"R {curve.radius_m:g}" for curve in curves],
                mode="text",
                textposition="top center",
                cliponaxis=False,
            )

    def _steps(
        self,
        row: int,
        found: list[Stretch],
        labels: list[str],
        name: str | None,
        style: dict[str, Any],
        joined: bool = True,
    ) -> None:
        def points() -> Iterator[tuple[float | None, float | None, str]]:
            for (from_m, to_m, value), told in zip(found, labels, strict=True):
                text = f"{self._name}{from_m:,.0f} to {to_m:,.0f} m: {told}"
                yield from ((self._at.x(at_m), value, text) for at_m in (from_m, to_m))
                if not joined:
                    yield None, None, ""

        if found:
            x, y, texts = zip(*points(), strict=True)
            self._draw(row, x=x, y=y, hovertext=texts, name=name, **style)

    def _draw(self, row: int, **trace: Any) -> None:
        usual = {"mode": "lines", "showlegend": False, "hoverinfo": "text", "line_width": 1.6}
        self._figure.add_scatter(row=row, col=1, line_color=self._colour, **usual | trace)
