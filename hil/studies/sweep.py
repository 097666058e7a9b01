"""A sweep's results as a table, and a plot of each that varies against the first swept key."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from hil.studies.plots import chart
from hil.studies.study import Columns, Results, TablesAndPlots

_MAX_LINES = 12


def sweep_table(points: Sequence[Results]) -> Columns:
    """A list, such as the delay of each train, is given by its first and its largest entry."""
    columns: dict[str, list[Any]] = defaultdict(list)
    for point in points:
        for key, value in point.items():
            if isinstance(value, dict):
                for part, each in value.items():
                    columns[f"{key}.{part}"].append(each)
            elif isinstance(value, list):
                known = [each for each in value if each is not None]
                columns[f"{key}.first"].append(value[0] if value else None)
                columns[f"{key}.max"].append(max(known, default=None))
            else:
                columns[key].append(value)
    return columns


def sweep_tables_and_plots(table: Columns, swept: Sequence[str]) -> TablesAndPlots:
    across, *others = swept
    rows_by_line: dict[str, list[int]] = defaultdict(list)
    for row in range(len(table[across])):
        rows_by_line[", ".join(f"{key} = {table[key][row]}" for key in others)].append(row)
    every = -(-len(rows_by_line) // _MAX_LINES)
    figures = []
    for key, values in table.items():
        if key not in swept and len(set(values)) > 1:
            lines = {
                name: ([table[across][row] for row in rows], [values[row] for row in rows])
                for name, rows in list(rows_by_line.items())[::every]
            }
            figure = chart(f"{key} against {across}", across, key, lines)
            figures.append(figure)
    return TablesAndPlots({"sweep": table}, figures)
