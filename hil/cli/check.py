"""`vobc check`."""

from typing import Annotated

from typer import Argument


def check(
    file: Annotated[
        str, Argument(metavar="FILE", help="A scenario, line, stock or bench file, or a DBC.")
    ],
) -> None:
    """Validate a file, and print what was understood."""
    from hil.cli.describe import describe_file

    # All of it first, so that a file that is refused prints nothing but the reason.
    print("\n".join(list(describe_file(file))))
