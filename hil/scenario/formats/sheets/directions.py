"""Which way a sheet's line runs, and what the sheet means by up and down."""

from collections.abc import Sequence

from hil.files.notices import notice
from hil.scenario.formats.sheets.book import UP_FALLS, Book
from hil.scenario.formats.sheets.table import Table

_OWN_TERMS = ("up", "down")


def ways_of(book: Book) -> dict[str, str]:
    """From a sheet's word for a direction to ours, in which up is towards higher chainage."""
    labelled = [table for table in book.tables if table.way in _OWN_TERMS]
    shown = _rows_show_that_up_falls(book.tables)
    up_falls = book.up_falls or shown
    if labelled and not book.up_falls:
        table = labelled[0]
        if shown:
            text = (
                "its up (上行) is taken as towards lower chainage, and its down as towards higher"
            )
            table.notice(None, f"{text}, since its rows run so")
        elif any(each.way == "down" or each.falls for each in labelled) or _mixed(book.tables):
            text = "its up (上行) is taken as towards higher chainage. If it is the other way"
            table.notice(None, f"{text}, name the file as {book.path.name}#{UP_FALLS}")
    own = dict(zip(_OWN_TERMS, _OWN_TERMS[:: -1 if up_falls else 1], strict=True))
    return own | {"rising": "up", "falling": "down", "": ""}


def _mixed(tables: Sequence[Table]) -> bool:
    return len({table.way for table in tables if table.has("speed_kmh")}) > 1


def _rows_show_that_up_falls(tables: Sequence[Table]) -> bool:
    runs = {(table.way, table.falls) for table in tables if table.has_profile and table.way}
    if runs & {("up", False), ("down", True)}:
        return False
    # Rising rows show nothing by themselves, unless all of the line is the down line.
    only_down = {table.way for table in tables if table.has("speed_kmh")} == {"down"}
    return ("up", True) in runs or (only_down and ("down", False) in runs)


def line_direction(book: Book, ways: dict[str, str]) -> str:
    if book.way:
        return ways[book.way]
    limits = [table for table in book.tables if table.has("speed_kmh")]
    named = {ways[table.way] for table in limits}
    if len(named) > 1:
        notice(
            f"{book.path}: the limits differ by direction, so the line is two-way, and takes one "
            f"train at a time. For trains that follow each other, name it as {book.path.name}#up "
            "or #down."
        )
        return "both"
    direction = "".join(named) or ("down" if limits and all(t.falls for t in limits) else "up")
    if direction == "down":
        limits[0].notice(None, "trains run down this line, towards lower chainage")
    return direction
