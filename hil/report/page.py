"""report.html: one file that works offline."""

import csv
from collections import defaultdict
from pathlib import Path
from typing import Any

import jinja2
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from hil.recording.events import Record
from hil.report.story import tell
from hil.scenario.plan import Plan

Columns = dict[str, list[float | None]]


def write_report(folder: Path, plan: Plan, summary: dict[str, Any]) -> None:
    trains = _read_truth(folder / "truth.csv")
    distance, speed = go.Figure(), go.Figure()
    for train, columns in trains.items():
        distance.add_scatter(x=columns["t_s"], y=columns["front_m"], name=train)
        for key, label in (("speed_mps", "speed"), ("permitted_mps", "protection curve")):
            kmh = [value and value * 3.6 for value in columns[key]]
            speed.add_scatter(x=columns["t_s"], y=kmh, name=f"{train} {label}")
    distance.update_layout(xaxis_title="Time, s", yaxis_title="Front, m")
    speed.update_layout(xaxis_title="Time, s", yaxis_title="km/h")
    with (folder / "events.jsonl").open(encoding="utf-8") as lines:
        timeline = [(record.t_s, tell(record)) for record in map(Record.from_json, lines)]
    templates = jinja2.Environment(loader=jinja2.PackageLoader("hil.report", "."), autoescape=True)
    page = templates.get_template("report.html.jinja").render(
        summary=summary,
        plotly=get_plotlyjs(),
        plots=[plot.to_html(full_html=False, include_plotlyjs=False) for plot in (distance, speed)],
        timeline=timeline,
    )
    (folder / "report.html").write_text(page, encoding="utf-8")


def _read_truth(path: Path) -> dict[str, Columns]:
    trains: dict[str, Columns] = defaultdict(lambda: defaultdict(list))
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            for key in ("t_s", "front_m", "speed_mps", "permitted_mps"):
                trains[row["train"]][key].append(float(row[key]) if row[key] else None)
    return trains
