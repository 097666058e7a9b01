"""What a study is: parameters in; results, a comparison with the paper, tables and plots out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from plotly.graph_objects import Figure

from hil.files.table import Table

Results = dict[str, Any]
"""Printed as it is by `--json`. None stands for a figure that the run did not reach."""
Columns = Mapping[str, Sequence[Any]]
Parameters = TypeVar("Parameters", bound=Table)


class Row(NamedTuple):
    quantity: str
    product: str
    paper: str = ""
    """Empty where the paper has no figure for these parameters."""


class TablesAndPlots(NamedTuple):
    tables: Mapping[str, Columns]
    """Each becomes a CSV file."""
    figures: Sequence[Figure]


class Findings(NamedTuple):
    results: Results
    rows: Sequence[Row]
    tables_and_plots: Callable[[], TablesAndPlots]
    """Called only if files are wanted."""
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Study(Generic[Parameters]):
    title: str
    source: str
    parameters: type[Parameters]
    """Every field has a default and a description, and every number has `ge` and `le`."""
    run: Callable[[Parameters], Findings]
    run_many: Callable[[Sequence[Parameters]], list[Results]] | None = None
    """For a study that can do a sweep faster than one point at a time."""

    def sweep(self, points: Sequence[Parameters]) -> list[Results]:
        if self.run_many:
            return self.run_many(points)
        return [self.run(point).results for point in points]


def shown(value: float | None, digits: int = 1) -> str:
    """A figure for a row."""
    return "not reached" if value is None else f"{round(value, digits) + 0:,.{digits}f}"
