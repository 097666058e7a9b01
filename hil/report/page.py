"""report.html: one file that works offline."""

from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import tomli_w
from plotly.offline import get_plotlyjs

from hil.events.sentences import tell
from hil.report import facts
from hil.report.charts import chart_data
from hil.report.timeline import read_timeline
from hil.report.traces import read_traces
from hil.scenario.planning.plan import Plan


def write_report(folder: Path, plan: Plan, summary: dict[str, Any]) -> None:
    traces = read_traces(folder / "truth.csv", summary)
    timeline = read_timeline(folder / "events.jsonl")
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("hil.report", "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    templates.filters["figure"] = _figure
    page = templates.get_template("report.html.jinja").stream(
        summary=summary,
        plan=plan,
        scenario_text=tomli_w.dumps(facts.scenario_tables(plan)),
        rules=facts.rules_by_outcome(summary),
        traces=traces,
        timeline=timeline,
        tell=tell,
        margins=facts.margins(summary),
        stop_errors_m=facts.stop_errors_m(summary),
        frames=facts.frames_logged(folder, summary),
        rejections=facts.rejections(summary),
        charts=chart_data(plan, traces, timeline, summary["ended_s"]),
        plotly=get_plotlyjs(),
        asset=lambda name: resources.files("hil.report").joinpath(name).read_text("utf-8"),
    )
    page.dump(str(folder / "report.html"), encoding="utf-8", errors="replace")


def _figure(value: float | None, decimals: int = 1) -> str:
    return "–" if value is None else f"{value:,.{decimals}f}".replace("-", "−")
