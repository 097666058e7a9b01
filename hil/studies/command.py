"""What `vobc study` does."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Column, Table

from hil.studies import find_study
from hil.studies.output import as_json, check_free, write_files
from hil.studies.settings import allowed_values, parameters_from, read_settings, read_sweeps
from hil.studies.study import Columns, Findings, Study
from hil.studies.sweep import sweep_table, sweep_tables_and_plots

_MAX_PRINTED_POINTS = 40
_UNWRAPPED = 10_000


def list_keys(name: str) -> None:
    rows = (
        (key, _cell(field.default), allowed_values(field), field.description or "")
        for key, field in find_study(name).parameters.model_fields.items()
    )
    table = _table([Column("Key", no_wrap=True), "Default", "Allowed", "Meaning"], rows)
    Console(markup=False).print(table)


def run_study(
    name: str,
    settings: Sequence[str],
    sweeps: Sequence[str],
    json: bool,
    out: Path | None,
    overwrite: bool,
) -> None:
    study = find_study(name)
    given = read_settings(study.parameters, settings)
    parameters = parameters_from(study.parameters, given)
    changes = read_sweeps(study.parameters, sweeps)
    points = [parameters_from(study.parameters, given | change) for change in changes]
    if out and not overwrite:
        check_free(out, name)

    findings = study.run(parameters)
    document = {"study": name, "parameters": parameters.model_dump(), **findings.results}
    document["notes"] = list(findings.notes)
    table, more = None, []
    if points:
        swept = list(changes[0])
        document["sweep"] = [
            {key: getattr(point, key) for key in swept} | results
            for point, results in zip(points, study.sweep(points), strict=True)
        ]
        table = sweep_table(document["sweep"])
        more = [sweep_tables_and_plots(table, swept)] if out else []

    if json:
        print(as_json(document))
    else:
        _print_findings(study, findings, table)
    if out:
        page = write_files(out, study, document, findings, more)
        print(f"The plots are in {page}, with the CSV files beside it.", file=sys.stderr)
    elif not json:
        print("Add --out DIR for the plots and the CSV files.", file=sys.stderr)


def _print_findings(study: Study[Any], findings: Findings, sweep: Columns | None) -> None:
    console = Console(markup=False, highlight=False)
    console.print(study.title, style="bold")
    console.print(study.source, end="\n\n")
    if sweep:
        rows = [tuple(map(_cell, row)) for row in zip(*sweep.values(), strict=True)]
        every = -(-len(rows) // _MAX_PRINTED_POINTS)
        table = _table([Column(key, justify="right") for key in sweep], rows[::every])
        Console(markup=False, width=_UNWRAPPED).print(table)
        if every > 1:
            console.print(f"\nOne in {every} of {len(rows):,} points; --json and --out give all.")
        return
    figures = [Column(heading, justify="right") for heading in ("Product", "Paper")]
    console.print(_table(["", *figures], findings.rows))
    for note in findings.notes:
        console.print(f"\n{note}")


def _table(columns: Sequence[Column | str], rows: Iterable[Sequence[str]]) -> Table:
    table = Table(*columns, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*row)
    return table


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.7g}"
    return "-" if value is None else str(value).lower()
