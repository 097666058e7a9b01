"""A study's files: its results as JSON, its tables as CSV, and one page that works offline."""

import csv
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from hil.errors import out_is_taken, out_is_unwritable
from hil.studies.study import Findings, Results, Study, TablesAndPlots

RESULTS_FORMAT = 1


def as_json(document: Results) -> str:
    return json.dumps({"format": RESULTS_FORMAT} | document, indent=2, allow_nan=False)


def check_free(folder: Path, name: str) -> None:
    for old in (folder / f"{name}.json", folder / f"{name}.html", *folder.glob(f"{name}-*.csv")):
        if old.exists():
            raise out_is_taken(folder, f"an earlier study ({old.name})")


def write_files(
    folder: Path,
    study: Study[Any],
    document: Results,
    findings: Findings,
    more: Sequence[TablesAndPlots],
) -> Path:
    """Returns the page."""
    name, page = document["study"], folder / f"{document['study']}.html"
    tables_and_plots = [*more, findings.tables_and_plots()]
    tables = {
        f"{name}-{key}.csv": table
        for each in tables_and_plots
        for key, table in each.tables.items()
    }
    templates = jinja2.Environment(loader=jinja2.PackageLoader("hil.studies", "."), autoescape=True)
    html = templates.get_template("page.html.jinja").render(
        study=study,
        findings=findings,
        parameters=document["parameters"],
        files=[f"{name}.json", *tables],
        plotly=get_plotlyjs(),
        plots=[
            figure.to_html(full_html=False, include_plotlyjs=False, config={"displaylogo": False})
            for each in tables_and_plots
            for figure in each.figures
        ],
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{name}.json").write_text(as_json(document) + "\n", encoding="utf-8")
        for file_name, table in tables.items():
            with (folder / file_name).open("w", encoding="utf-8", newline="") as file:
                rows = zip(*table.values(), strict=True)
                csv.writer(file, lineterminator="\n").writerows([list(table), *rows])
        page.write_text(html, encoding="utf-8")
    except OSError as error:
        raise out_is_unwritable(folder, error) from None
    return page
