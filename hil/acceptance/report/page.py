"""report.html of an acceptance: one file, with no script, to send to a customer."""

from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from hil.acceptance.duties import DUTIES
from hil.acceptance.report import plot
from hil.acceptance.report.summary import headline_of, is_partial_pass
from hil.acceptance.results import CaseResult


def write_page(folder: Path, summary: dict[str, Any], results: Sequence[CaseResult]) -> None:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("hil.acceptance.report", "."),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = templates.get_template("report.html.jinja").stream(
        summary=summary,
        headline=headline_of(summary),
        in_part=is_partial_pass(summary),
        results=results,
        commands={case["id"]: case["command"] for case in summary["cases"]},
        duties=DUTIES,
        plot=plot,
        style=resources.files("hil.report").joinpath("report.css").read_text("utf-8"),
    )
    page.dump(str(folder / "report.html"), encoding="utf-8", errors="replace")
