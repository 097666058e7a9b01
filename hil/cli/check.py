"""`vobc check`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hil.errors import InputError


def check(
    file: Annotated[
        str,
        Argument(metavar="FILE", help="A scenario, line, stock or bench file, a DBC or an EDS."),
    ],
    plot: Annotated[
        Path | None,
        Option(metavar="PAGE.html", help="Also draw the line, on a page that works offline."),
    ] = None,
) -> None:
    """Validate a file, and print what was understood."""
    from hil.cli.describe import describe_file

    if plot and plot.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"{plot}: the plot is a web page, so end its name in .html. The page's camera button "
            "saves a PNG."
        )
    # All of it first, so that a file that is refused prints nothing but the reason.
    description = list(describe_file(file))
    if plot:
        _draw(file, plot)
    print("\n".join(description))


def _draw(file: str, page: Path) -> None:
    from hil.cli.describe import railway_in
    from hil.cli.line_plot.page import write_plot
    from hil.files.notices import kept_notices

    with kept_notices() as notices:
        railway = railway_in(file)
    write_plot(page, Path(file).name, railway, notices)
    print(f"Plot: {page}", file=sys.stderr)
