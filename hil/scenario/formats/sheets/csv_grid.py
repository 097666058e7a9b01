"""Reads a CSV file's cells, however the spreadsheet separated them."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from hil.errors import InputError
from hil.files.text import read_text
from hil.scenario.formats.sheets.grid import MAX_ROWS, Grid, Row
from hil.scenario.formats.sheets.header import NO_HEADER, header_at

_MAX_TITLE_ROWS = 100
_SEPARATORS = ",;\t"


def read_csv(path: Path) -> Grid:
    text = read_text(path)
    for separator in _SEPARATORS:
        top = list(islice(_rows(path, text, separator), _MAX_TITLE_ROWS))
        if any(header_at(top, index) for index in range(len(top))):
            return Grid(path, list(_rows(path, text, separator)), separator=separator)
    raise InputError(f"{path}: {NO_HEADER}")


def _rows(path: Path, text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if number > MAX_ROWS:
                raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} lines.")
            if _swallows_rows(cells, separator):
                raise InputError(f"{path}: line {number}: a quotation mark is not closed.")
            if any(cells):
                yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: line {number}: not valid CSV: {error}.") from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    return any(re.search(rf"\n[Kk\d.+ ]*{separator} ?[Kk\d{separator}]", cell) for cell in cells)
