"""Text that is passed over must agree with the line as it was read, or be marked with #."""

import math
import re
from collections.abc import Sequence

from hil.scenario.formats.sheets import clues
from hil.scenario.formats.sheets.book import UP_FALLS, Book
from hil.scenario.formats.sheets.grid import Aside
from hil.scenario.formats.sheets.headings import HEIGHTS, PLACES
from hil.scenario.formats.sheets.labels import way_named
from hil.scenario.formats.sheets.reading import Reading
from hil.scenario.formats.sheets.values import AT_A_BREAK
from hil.scenario.formats.sheets.vocabulary import SLOPES, SPEEDS, plain
from hil.scenario.tables.line import LISTS

# Not the # of "#2 turnout". A cell's comment has its author on its first line.
_MARKED = re.compile(r"^#(?!\d)", re.MULTILINE)
_THEN_MARK = "Then put '# ' before this text"
# 50 mph is often written as 80 km/h.
_ROUNDING_KMH = 1.0
_SIZES = (*HEIGHTS, "length_m", "radius_m")


def check_asides(
    book: Book, ways: dict[str, str], direction: str, lists: Sequence[str] = LISTS
) -> None:
    """`lists` are those that are taken from the book."""
    for grid in book.grids:
        read = Reading(book.tables, grid)
        harmless: dict[int | None, Aside] = {}
        for aside in [Aside(None, None, grid.name, "the name"), *grid.asides]:
            if _MARKED.search(aside.text):
                continue
            text = " ".join(plain(aside.text).split())
            speed_kmh = _lowest_kmh(read, aside, text) if "limits" in lists else None
            problem = (
                (clues.names_a_break(text) and f"tells of {AT_A_BREAK}. {_THEN_MARK}")
                or (speed_kmh is not None and _lower_speed(read, aside, text, speed_kmh, lists))
                or ("gradients" in lists and read.has_slopes and _other_sign(read, aside, text))
                or _other_unit(read, aside.row, text)
                or _other_way(book, ways, direction, text)
            )
            if problem:
                raise grid.error(aside.row, aside.column, f"{aside.label} {problem}")
            if speed_kmh is not None:
                harmless.setdefault(aside.column, aside)
        for aside in harmless.values():
            text = f"{aside.label} is not used: it is no lower than the limit that is read"
            grid.notice(aside.row, aside.column, text)


def _lowest_kmh(read: Reading, aside: Aside, text: str) -> float | None:
    speeds = clues.speeds_in(text)
    if aside.speeds_heading and not speeds:
        units = [each for each in clues.units_in(plain(aside.speeds_heading)) if each in SPEEDS]
        # MU60 is a speed, and SB1 the name of a board.
        numbers = re.findall(r"(?<![a-z\d])\d+(?:\.\d+|,\d\b)?|\d+[05]\b", text)
        speeds = [(float(each.replace(",", ".")), "".join(units[:1])) for each in numbers]
    if not speeds:
        return None
    usual = min((SPEEDS[unit] for unit in read.units(aside.row, "speed_kmh")), default=1.0)
    return min(number * SPEEDS.get(unit, usual) for number, unit in speeds)


def _lower_speed(
    read: Reading, aside: Aside, text: str, speed_kmh: float, lists: Sequence[str]
) -> str:
    if clues.names_a_place(text):
        # A list of limits alone may leave that place out.
        limit_kmh = read.highest_kmh if len(lists) > 1 else math.inf
    else:
        limit_kmh = max(read.limits.get(aside.row or 0, [read.highest_kmh]))
    if speed_kmh >= limit_kmh - _ROUNDING_KMH:
        return ""
    mark = "Then put # before the heading" if aside.speeds_heading else _THEN_MARK
    return (
        "gives a lower speed than may be read there. If it holds for your trains, enter it among "
        f"the limits, with its start and end. {mark}"
    )


def _other_sign(read: Reading, aside: Aside, text: str) -> str:
    if (is_ours := clues.uphill_is_positive(text)) is not None:
        problem = "may make downhill positive, and here uphill is. If it does, reverse the sign"
        return "" if is_ours else f"{problem} of each gradient that it speaks of. {_THEN_MARK}"
    senses, row = set(clues.senses_in(text)), aside.row or 0
    slopes = read.slopes_under(row) if aside.column is None else read.slopes.get(row, [])
    if len(senses) == 1 and slopes:
        agrees = all(slope * min(senses) >= 0 for slope in slopes)
    else:
        agrees = -1 not in senses or read.has_falls
    problem = "tells of a rise or a fall that the gradients' signs do not show"
    return "" if agrees else f"{problem}. Give each fall a minus, and no rise. {_THEN_MARK}"


def _other_unit(read: Reading, row: int | None, text: str) -> str:
    for unit in clues.units_in(text):
        if unit in SPEEDS or unit in SLOPES:
            units = read.units(row, "speed_kmh" if unit in SPEEDS else "permille")
        else:
            units = read.units(row, *PLACES, *(() if clues.names_chainage(text) else _SIZES))
        if units and unit not in units:
            return (
                f"names the unit {unit}, but the figures are read as {min(units)}. Put any that "
                f"are in {unit} under a header of their own that says so. {_THEN_MARK}"
            )
    return ""


def _other_way(book: Book, ways: dict[str, str], direction: str, text: str) -> str:
    if not (trends := clues.trends_in(text)):
        return ""
    words = re.findall(r"\b(?:up|down)\b|[上下]行", text)
    labels = words if any(table.way for table in book.tables) else []
    taken = [ways[way_named(word)] for word in labels]
    if not taken and len(set(trends)) == 1 and direction != "both":
        taken = [direction]
    if all(way == trend for way, trend in zip(taken, trends, strict=False)):
        return ""
    cure = "Write each row from where trains enter it, with its gradient as they meet it"
    if labels and not book.up_falls:
        cure += (
            "; or, if each gradient is already that from its row's start to its end, name the file "
            f"as {book.path.name}#{UP_FALLS}"
        )
    return f"has trains run the other way along the chainage than is read. {cure}"
