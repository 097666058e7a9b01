"""Writes workbooks with XlsxWriter, which shares no code with the reader, and sums a line up."""

from typing import NamedTuple

import xlsxwriter

from hil.files.notices import kept_notices
from hil.scenario.formats.line_files import read_line


class Cell(NamedTuple):
    value: object
    number_format: str = ""
    formula: str = ""
    down: int = 1
    across: int = 1
    struck: bool = False


def workbook(path, sheets, hidden=()):
    """`sheets` has the rows of each sheet, by its name. None is an empty cell."""
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name in hidden:
                sheet.hide()
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if cell is not None:
                        _write(book, sheet, row, column, cell)
    return path


def _write(book, sheet, row, column, cell):
    cell = cell if isinstance(cell, Cell) else Cell(cell)
    style = book.add_format({"num_format": cell.number_format, "font_strikeout": cell.struck})
    if cell.down * cell.across > 1:
        sheet.merge_range(row, column, row + cell.down - 1, column + cell.across - 1, "", style)
    if cell.formula:
        sheet.write_formula(row, column, cell.formula, style, cell.value)
    else:
        sheet.write(row, column, cell.value, style)


def sheet(write, rows, pick=""):
    """A CSV file, of rows that are parted by " | "."""
    return write("line.csv", rows.replace(" | ", "\n")).with_name(f"line.csv{pick}")


def understood(path):
    """The line's lists as tuples to the centimetre, without level stretches; and the notices."""
    with kept_notices() as notices:
        line = read_line(path)
    found = {"track": _rounded((line.start_m, line.start_m + line.length_m, line.direction))}
    for key in ("limits", "gradients", "curves", "stations"):
        rows = [_rounded(dict(each).values()) for each in getattr(line, key)]
        rows = [row for row in rows if key != "gradients" or row[2]]
        if rows:
            found[key] = sorted(rows, key=lambda row: row[1:2] if key == "stations" else row)
    return found, "\n".join(notices)


def _rounded(values):
    kept = (each for each in values if each is not None)
    return tuple(round(each, 2) if isinstance(each, float) else each for each in kept)
