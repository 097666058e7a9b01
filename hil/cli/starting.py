from typer import Typer


def register(app: Typer) -> None:
    """No commands yet."""
