"""Finds the rolling stock that a train names: a preset or a file."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from hil.errors import InputError, did_you_mean
from hil.files.documents import read_document
from hil.files.references import DOCUMENT_SUFFIXES, existing, keys_of, keys_under, located
from hil.files.spelling import respelt
from hil.files.table import BadKeyError, check_format, read_toml, validate
from hil.scenario.tables.stock import PRESETS, StockTable
from vobc.interface.stock import Stock

STOCK_FORMAT = 1


class StockFile(StockTable):
    """Rolling stock: values over those of a preset, or of a railtoolkit train."""

    format: Literal[1] = 1
    file: str | None = Field(None, description="A railtoolkit train, in place of a preset.")


def resolve_stock(given: str, folder: Path) -> Stock:
    if (preset := given.strip().casefold()) in PRESETS:
        return StockTable(preset=preset).data_sheet()
    if not Path(given).suffix:
        raise BadKeyError("stock", f"{given!r} is not a preset; {did_you_mean(given, PRESETS)}")
    return read_stock(existing("stock", folder / given)).data_sheet()


def read_stock(named: Path) -> StockTable:
    path, _ = located(named)
    if path.suffix.lower() != ".toml":
        return _railtoolkit(named)
    given = respelt(StockFile, read_toml(path))
    check_format(given, path, STOCK_FORMAT)
    if isinstance(file := given.get("file"), str):
        with keys_under(path, ""):
            if "preset" in given:
                raise BadKeyError("preset", "cannot be given with `file`; keep one of them")
            base = _railtoolkit(existing("file", path.parent / file))
        given = base.model_dump(exclude_unset=True) | given
    values = validate(StockFile, given, path)
    return StockTable(**values.model_dump(exclude_unset=True, exclude={"format", "file"}))


def _railtoolkit(named: Path) -> StockTable:
    path, name = located(named)
    if path.suffix.lower() not in DOCUMENT_SUFFIXES:
        raise InputError(f"{path}: a stock file should end in .yaml (railtoolkit) or .toml.")
    # It needs NumPy, which is slow to import.
    from hil.scenario.formats.rolling_stock import railtoolkit_stock

    given = read_document(path)
    if keys_of(given) & {"paths", "stops"}:
        raise InputError(f"{path}: describes a line, not rolling stock. Give it as [line] `file`.")
    return railtoolkit_stock(given, path, name)
