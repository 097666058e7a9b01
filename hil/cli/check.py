"""`vobc check`."""

from typing import Annotated

from typer import Argument


def check(
    file: Annotated[str, Argument(metavar="FILE", help="A scenario, line, stock or bench file.")],
) -> None:
    """Validate a file, and print what was understood."""
    from hil.cli.describe import describe_file

    for line in describe_file(file):
        print(line)
