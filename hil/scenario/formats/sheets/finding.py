"""Finds the tables of a sheet among its titles and remarks."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from hil.scenario.formats.sheets.clues import names_a_break, speeds_in
from hil.scenario.formats.sheets.figures import is_figure
from hil.scenario.formats.sheets.grid import Aside, Grid, Row, Unreadable
from hil.scenario.formats.sheets.header import Header, header_at, is_header
from hil.scenario.formats.sheets.headings import understood
from hil.scenario.formats.sheets.labels import track_in, way_in
from hil.scenario.formats.sheets.table import Column, Table
from hil.scenario.formats.sheets.vocabulary import plain

_BLANKS = ("", "-", "–", "—", "——", "/")
# A spreadsheet's errors, such as #REF! and #N/A, are not comments.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/A$)")
_TOTAL = re.compile(r"((sub|grand )?totals?|sum|summe|gesamt|[合总小] *计):?")
_NOTE = re.compile(
    r"(notes?|nb|remarks?|source|key|(prepared|checked|approved|drawn)( by)?|anmerkung|hinweis|"
    r"stand|remarque|注|备注|附注|说明|制表|编制|复核|审核|校对)人? ?\d? ?:"
)
_SHORTEST_SENTENCE = 16


@dataclass
class _Block:
    header: Header
    titles: list[str]
    rows: list[Row] = field(default_factory=list)
    footnotes: list[str] = field(default_factory=list)


def tables_in(grid: Grid) -> list[Table]:
    """Empty if the sheet has no header."""
    rows = [row for row in grid.rows if not _is_comment(row.cells)]
    blocks: list[_Block] = []
    texts: list[Row] = []
    index = 0
    while index < len(rows):
        row, header = rows[index], header_at(rows, index)
        index += header.rows if header else 1
        if header:
            _begin(grid, blocks, header, texts)
            _set_groups_aside(grid, header, rows[index - header.rows : index])
        elif not blocks or _is_text(row.cells):
            texts.append(row)
            continue
        else:
            _interrupt(grid, blocks, texts)
            blocks[-1].rows.append(row)
        texts = []
    if blocks:
        blocks[-1].footnotes += _take_remarks(grid, blocks[-1], texts)
    return [_table(grid, block) for block in blocks]


def _begin(grid: Grid, blocks: list[_Block], header: Header, above: list[Row]) -> None:
    for number, cells in above:
        filled = set(cells) - {""}
        if not blocks and sum(map(is_figure, filled)) > max(1, len(filled) / 2):
            problem = "figures stand above the first header that is understood; head their columns"
            raise grid.error(number, None, f"{problem} From, To, Speed and so on, with their units")
    notes = [row for row in above if blocks and _is_note(row.cells)]
    titles = [row.text for row in above if row not in notes]
    grid.asides += [Aside(row.number, None, row.text) for row in above if row not in notes]
    if blocks:
        last = blocks[-1]
        last.footnotes += _take_remarks(grid, last, notes)
        if header.headings == last.header.headings and titles in ([], last.titles):
            # Repeated at the top of a printed page, which must not cut a list of changes in two.
            if all(understood(heading).key != "to_m" for heading in header.headings):
                return
            titles = last.titles
    blocks.append(_Block(header, titles))


def _set_groups_aside(grid: Grid, header: Header, rows: list[Row]) -> None:
    """The text of a header of several rows that became part of no heading."""
    for number, cells in rows:
        for index, (cell, heading) in enumerate(zip(cells, header.headings, strict=False)):
            if cell not in heading:
                grid.asides.append(Aside(number, index, cell))


def _interrupt(grid: Grid, blocks: list[_Block], texts: list[Row]) -> None:
    """Text among the rows is a remark, unless it names the direction or track of those below."""
    last = blocks[-1]
    labels = [row for row in texts if not _is_note(row.cells) and _is_label(row.text)]
    _take_remarks(grid, last, [row for row in texts if row not in labels])
    if labels:
        if not last.rows:
            blocks.pop()
        grid.asides += [Aside(row.number, None, row.text) for row in labels]
        titles = [*last.titles, *(row.text for row in labels)]
        blocks.append(_Block(last.header, titles, [], last.footnotes))


def _is_label(text: str) -> bool:
    return bool(way_in(text) or track_in(text))


def _take_remarks(grid: Grid, block: _Block, texts: list[Row]) -> list[str]:
    remarks = []
    keys = [understood(heading).key for heading in block.header.headings]
    for row in texts:
        text, filled = row.text, [n for n, cell in enumerate(row.cells) if cell]
        key = keys[filled[0]] if len(filled) == 1 and filled[0] < len(keys) else ""
        # A station that lacks its chainage, or a mistyped figure, is a row to be refused.
        is_short = len(text) < _SHORTEST_SENTENCE and bool(re.search(r"[\d#]", text))
        is_short = is_short and not (speeds_in(plain(text)) or names_a_break(plain(text)))
        if key and not _is_note(row.cells) and (key in ("station", "name") or is_short):
            block.rows.append(row)
        else:
            remarks.append(text)
            grid.asides.append(Aside(row.number, None, text))
            if not _is_note(row.cells) or re.search(r"\d", text):
                grid.notice(row.number, None, f"{text!r:.80} is not a row of the table")
    return remarks


def _is_comment(cells: list[str]) -> bool:
    """A column may be headed #, and a station called #2 Depot."""
    is_marked = _COMMENT.match(cells[0]) or next(filter(None, cells)).startswith("# ")
    return bool(is_marked) and not (is_header(cells) or any(map(is_figure, cells)))


def _is_text(cells: list[str]) -> bool:
    filled = set(cells) - {""}
    if len(filled) == 1:
        return not any(is_figure(cell) or isinstance(cell, Unreadable) for cell in filled)
    return _is_note(cells)


def _is_note(cells: list[str]) -> bool:
    first = plain(next(filter(None, cells)))
    return bool(_TOTAL.fullmatch(first) or (_NOTE.match(first) and not any(map(is_figure, cells))))


def _table(grid: Grid, block: _Block) -> Table:
    for number, cells in block.rows:
        if len(cells) > len(block.header.headings):
            problem = "has more cells than the header. If numbers have decimal commas"
            raise grid.error(number, None, f"{problem}, separate the cells with semicolons")
    titles = [grid.name, *block.titles]
    table = Table(
        grid,
        block.header.number,
        [row.number for row in block.rows],
        list(_columns(block)),
        titles,
        block.footnotes,
    )
    table.way = next(filter(None, map(way_in, reversed(titles))), "")
    table.track = next(filter(None, map(track_in, reversed(titles))), "")
    return table


def _columns(block: _Block) -> Iterator[Column]:
    for index, heading in enumerate(block.header.headings):
        cells = [row.cells[index] if index < len(row.cells) else "" for row in block.rows]
        kept = ["" if cell in _BLANKS else cell for cell in cells]
        yield Column(" ".join(heading.split()), index, kept, *understood(heading))
