"""A plain line under construction from another format, which remembers where each part is from."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from hil.errors import InputError
from hil.files.table import AnyTable, validate
from hil.scenario.tables.line import LISTS, Line, Profile

_ENTRY = re.compile(rf"\b((?:{'|'.join(LISTS)})\[\d+\])(\.)?")


class Change(NamedTuple):
    """Values that hold from here to the next change. With none, nothing holds."""

    source: str
    at_m: float
    values: dict[str, Any]


class Draft:
    def __init__(self, path: Path, direction: str = "up") -> None:
        self.path = path
        self.direction = direction
        self.lists: dict[str, list[dict[str, Any]]] = {key: [] for key in LISTS}
        self._sources: dict[str, str] = {}

    def add(self, key: str, source: str, **values: Any) -> None:
        self._sources[f"{key}[{len(self.lists[key])}]"] = source
        self.lists[key].append(values)

    def add_changes(self, key: str, changes: Sequence[Change], end_m: float) -> None:
        for before, change in pairwise(changes):
            if change.at_m <= before.at_m:
                raise self.error(
                    change.source,
                    f"{change.at_m:.10g} m should be beyond the {before.at_m:.10g} m of "
                    f"{before.source}; give each place once, in rising order",
                )
        for change, to_m in zip(changes, [*(c.at_m for c in changes[1:]), end_m], strict=False):
            if change.at_m > end_m:
                problem = f"{change.at_m:.10g} m should be before the line's end, {end_m:.10g} m"
                raise self.error(change.source, problem)
            if change.values and change.at_m < end_m:
                self.add(key, change.source, from_m=change.at_m, to_m=to_m, **change.values)

    def line(self, start_m: float, end_m: float) -> Line:
        """These formats have no default speed, so the limits must cover the whole line."""
        limits = self.profile(start_m, end_m).limits
        for way in ("up", "down"):
            held = [(each.from_m, each.to_m) for each in limits if each.direction in (None, way)]
            covered_m = start_m
            for from_m, to_m in [*sorted(held), (end_m, end_m)]:
                if from_m > covered_m:
                    whose = f" for {way} trains" * (self.direction == "both")
                    raise InputError(
                        f"{self.path}: there is no speed limit{whose} from {covered_m:.10g} to "
                        f"{from_m:.10g} m; give one for every part of the line"
                    )
                covered_m = max(covered_m, to_m)
        highest_kmh = max(limit.speed_kmh for limit in limits)
        return self._validated(Line, start_m, end_m, speed_limit_kmh=highest_kmh)

    def profile(self, start_m: float, end_m: float) -> Profile:
        return self._validated(Profile, start_m, end_m)

    def error(self, source: str, problem: str) -> InputError:
        return InputError(f"{self.path}: {source}: {problem}")

    def _validated(
        self, kind: type[AnyTable], start_m: float, end_m: float, **more: float
    ) -> AnyTable:
        given: dict[str, Any]
        given = {"start_m": start_m, "length_m": end_m - start_m, **self.lists, **more}
        if self.direction != "up":
            given["direction"] = self.direction
        try:
            return validate(kind, given, self.path)
        except InputError as error:
            # One row can give a limit, a gradient and a curve, each with the same fault.
            problems = _ENTRY.sub(self._source, str(error)).split("\n")
            raise InputError("\n".join(dict.fromkeys(problems))) from None

    def _source(self, entry: re.Match[str]) -> str:
        return self._sources.get(entry[1], entry[1]) + (": " if entry[2] else "")
