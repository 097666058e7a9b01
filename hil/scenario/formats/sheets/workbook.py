"""Reads the sheets of an .xlsx workbook as a person sees them."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import fromstring, iterparse

from openpyxl import load_workbook
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.worksheet.cell_range import CellRange

from hil.errors import InputError
from hil.files.text import read_bytes
from hil.scenario.formats.sheets.annotations import annotations_of
from hil.scenario.formats.sheets.grid import MAX_ROWS, Grid, Row, Unreadable
from hil.scenario.formats.sheets.number_formats import as_shown, text_as_shown

MAX_UNPACKED_BYTES = 50_000_000
MAX_CELLS = 1_000_000

_UNCALCULATED = Unreadable(
    "its formula has never been calculated; open the workbook in Excel or LibreOffice, "
    "recalculate it and save it"
)
_STRUCK = Unreadable("it is struck through, so it may be withdrawn; delete it, or restore it")


@dataclass
class _Outline:
    """What openpyxl does not tell of a sheet, unless it builds every cell that is merged."""

    rows: int = 0
    columns: int = 0
    merged: list[CellRange] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    results: dict[tuple[int, int], str | None] = field(default_factory=dict)
    """Of each formula, as it was saved."""


def read_workbook(path: Path) -> list[Grid]:
    data = io.BytesIO(read_bytes(path))
    try:
        with zipfile.ZipFile(data) as archive, warnings.catch_warnings():
            # They are about what saving would lose.
            warnings.simplefilter("ignore")
            # No more of a part is ever unpacked than it declares.
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. "
                    "Copy the line's sheets into a workbook of their own."
                )
            book = load_workbook(data, read_only=True, data_only=True, keep_links=False)
            return list(_grids(path, archive, book.worksheets))
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        raise InputError(
            f"{path}: is damaged, or is not an .xlsx workbook ({error!s:.80}). Open it in a "
            "spreadsheet, and save it as .xlsx."
        ) from None


def _grids(path: Path, archive: zipfile.ZipFile, sheets: list[Any]) -> Iterator[Grid]:
    if not sheets:
        raise ValueError("it has no sheet, or is Strict Open XML")
    outlines = [_outline(archive.open(sheet._worksheet_path)) for sheet in sheets]
    cells = sum(each.rows * each.columns for each in outlines)
    if cells > MAX_CELLS or any(each.rows > MAX_ROWS for each in outlines):
        raise InputError(
            f"{path}: has more than the limit of {MAX_CELLS:,} cells, or of {MAX_ROWS:,} rows on a "
            "sheet. Delete what lies beyond the line's tables."
        )
    # A program that writes formulas may save 0 for each, and ask for them to be calculated.
    results = {result for each in outlines for result in each.results.values()}
    placeholders = results <= {"0", None} and _asks_for_calculation(archive)
    for sheet, outline in zip(sheets, outlines, strict=True):
        rows = _cells(sheet, outline)
        for (row, column), result in outline.results.items():
            if placeholders or result is None:
                rows[row - 1][column - 1] = _UNCALCULATED
        _fill_merged(rows, outline)
        filled = [Row(number, cells) for number, cells in enumerate(rows, 1) if any(cells)]
        grid = Grid(path, filled, sheet.title, hidden=sheet.sheet_state != "visible")
        grid.asides = list(annotations_of(archive, sheet._worksheet_path))
        for aside in [] if grid.hidden else grid.asides:
            grid.notice(aside.row, aside.column, f"{aside.label} is not used")
        hidden = [row.number for row in filled if row.number in outline.hidden_rows]
        if hidden and not grid.hidden:
            grid.notice(hidden[0], None, "hidden rows, such as this one, are read like the rest")
        yield grid


def _asks_for_calculation(archive: zipfile.ZipFile) -> bool:
    if "xl/workbook.xml" not in archive.namelist():
        return False
    settings = fromstring(archive.read("xl/workbook.xml")).find("{*}calcPr")
    return settings is not None and settings.get("fullCalcOnLoad") in ("1", "true")


def _outline(source: IO[bytes]) -> _Outline:
    outline, row = _Outline(), 0
    for _, element in iterparse(source):
        if element.tag.endswith("}mergeCell"):
            outline.merged.append(CellRange(element.attrib["ref"]))
        elif element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 1)), 0
            if element.get("hidden") in ("1", "true"):
                outline.hidden_rows.add(row)
            for cell in element:
                column = coordinate_to_tuple(name)[1] if (name := cell.get("r")) else column + 1
                if len(cell):
                    outline.rows, outline.columns = row, max(outline.columns, column)
                    if cell.find("{*}f") is not None:
                        empty = "" if cell.get("t") == "str" else None
                        outline.results[row, column] = cell.findtext("{*}v") or empty
            element.clear()
    return outline


def _cells(sheet: Any, outline: _Outline) -> list[list[str]]:
    if not outline.rows:
        return []
    rows = sheet.iter_rows(max_row=outline.rows, max_col=outline.columns)
    return [[_text(cell) for cell in row] for row in rows]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or not str(value).strip():
        return ""
    if cell.has_style and cell.font.strike:
        return _STRUCK
    number_format = cell.number_format if cell.has_style else ""
    if isinstance(value, str | bool):
        return text_as_shown(str(value).strip(), number_format)
    if isinstance(value, int | float):
        return as_shown(value, number_format)
    return Unreadable(
        f"the spreadsheet took it for a date or a time, {value}; format it as text, and retype it"
    )


def _fill_merged(rows: list[list[str]], outline: _Outline) -> None:
    """A merged cell's value is saved in its first cell only."""
    filled = 0
    for area in outline.merged:
        columns = range(area.min_col - 1, min(area.max_col, outline.columns))
        for cells in rows[area.min_row - 1 : area.max_row]:
            for column in columns:
                cells[column] = rows[area.min_row - 1][area.min_col - 1]
            filled += len(columns) or 1
        if filled > MAX_CELLS:
            raise ValueError("its merged cells overlap")
