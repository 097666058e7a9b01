"""`vobc study`: its options."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from hil.studies import STUDIES


def study(
    name: Annotated[str, Argument(metavar="NAME", help=", ".join(STUDIES) + ".")],
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a parameter.")
    ] = None,
    sweeps: Annotated[
        list[str] | None,
        Option(
            "--sweep",
            metavar="KEY=VALUES",
            help="Try A,B,C or FIRST:LAST:COUNT. Several sweeps make a grid.",
        ),
    ] = None,
    keys: Annotated[bool, Option("--keys", help="List the parameters and their ranges.")] = False,
    json: Annotated[bool, Option("--json", help="Print the results as JSON.")] = False,
    out: Annotated[Path | None, Option(metavar="DIR", help="For the plots and CSV files.")] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace an earlier study in --out.")
    ] = False,
) -> None:
    """Repeat a paper's experiment, and print its figures beside the paper's."""
    from hil.studies.command import list_keys, run_study

    if keys:
        list_keys(name)
    else:
        run_study(name, settings or [], sweeps or [], json, out, overwrite)


def register(app: Typer) -> None:
    app.command()(study)
