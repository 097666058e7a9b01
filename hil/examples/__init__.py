"""The scenarios that ship with the package. The lines that they name are in `lines/`."""

from pathlib import Path

from hil.errors import InputError, did_you_mean

FOLDER = Path(__file__).parent


def example_names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def example_path(name: str) -> Path:
    return FOLDER / f"{name}.toml"


def find_scenario(name: str) -> Path:
    """A file if there is one, and otherwise the example of that name."""
    path = Path(name)
    if path.is_file() or path.suffix:
        return path
    if name not in example_names():
        hint = did_you_mean(name, example_names())
        raise InputError(f"{name}: there is no such file, and no such example; {hint}")
    return example_path(name)
