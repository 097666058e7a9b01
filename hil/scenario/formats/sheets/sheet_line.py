"""Turns the tables of a spreadsheet into a line, or into one of a track's lists."""

from pathlib import Path
from typing import Any

from hil.errors import InputError
from hil.scenario.formats.draft import Draft
from hil.scenario.formats.sheets import stretches
from hil.scenario.formats.sheets.asides import check_asides
from hil.scenario.formats.sheets.book import Book, read_book
from hil.scenario.formats.sheets.directions import line_direction, ways_of
from hil.scenario.formats.sheets.headings import STRETCHES
from hil.scenario.formats.sheets.lists import Lists
from hil.scenario.formats.sheets.table import Table
from hil.scenario.tables.line import LISTS, Line, Profile


def sheet_line(path: Path, pick: str) -> Line:
    book = _oriented(read_book(path, pick))
    ways = ways_of(book)
    direction = line_direction(book, ways)
    check_asides(book, ways, direction)
    tables = _running(book, ways, direction)
    places = {place for table in tables for place in stretches.places_of(table)}
    if len(places) < 2:
        raise InputError(f"{path}: the rows should give at least a start and an end of the line.")
    lists = Lists(Draft(path, direction), ways, min(places), max(places))
    for key in LISTS:
        lists.fill(key, tables)
    return lists.draft.line(min(places), max(places))


def sheet_list(path: Path, pick: str, key: str, track: Profile) -> list[dict[str, Any]]:
    """One of the four lists, for a track whose extent and direction are known."""
    book = _oriented(read_book(path, pick))
    start_m, end_m = track.start_m, track.start_m + (track.length_m or 0)
    ways = ways_of(book)
    direction = ways[book.way] or track.direction
    check_asides(book, ways, direction, [key])
    lists = Lists(Draft(path, direction), ways, start_m, end_m)
    lists.fill(key, _running(book, ways, direction))
    if not lists.draft.lists[key]:
        column = STRETCHES.get(key, "station")
        whose = " for this track's direction" * any(table.way for table in book.tables)
        raise InputError(
            f"{path}: has no {key}{whose}; they are the rows that fill a column {column}."
        )
    lists.draft.profile(start_m, end_m)
    return lists.draft.lists[key]


def _oriented(book: Book) -> Book:
    for table in book.tables:
        stretches.check_rows(table)
        table.falls = stretches.runs_down(table) if table.has_profile else None
    # Stations may be listed from either end. A table of one row goes the way of the others.
    shown = {table.falls for table in book.tables} - {None}
    for table in book.tables:
        if table.falls is None and table.has_profile and shown == {True}:
            table.falls = True
    return book


def _running(book: Book, ways: dict[str, str], direction: str) -> list[Table]:
    """The tables that hold for trains in that direction."""
    kept = [each for each in book.tables if direction in ("both", ways[each.way] or direction)]
    for table in book.tables:
        if table not in kept and not book.way:
            table.notice(None, f"what is only for {table.way} trains is not used: none run here")
    return kept
