"""Finds the rolling stock that a train names: a preset, a table of values or a file."""

from pathlib import Path

from hil.errors import InputError, did_you_mean
from hil.scenario.stock import PRESETS, StockTable
from hil.scenario.table import BadKeyError, check_format, read_toml, validate
from vobc.interface.stock import Stock

STOCK_FORMAT = 1


def resolve_stock(given: str | StockTable, folder: Path) -> Stock:
    if isinstance(given, StockTable):
        return given.data_sheet()
    if given in PRESETS:
        return StockTable(preset=given).data_sheet()
    if not Path(given).suffix:
        raise BadKeyError("stock", f"{given!r} is not a preset; {did_you_mean(given, PRESETS)}")
    return read_stock(folder / given).data_sheet()


def read_stock(path: Path) -> StockTable:
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path}: a stock file should end in .toml.")
    given = read_toml(path)
    check_format(given, path, STOCK_FORMAT)
    return validate(StockTable, {key: given[key] for key in given if key != "format"}, path)
