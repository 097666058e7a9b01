"""A case, and a role's suite of them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any, Generic, TypeVar

from hil.acceptance.duties import in_order
from hil.acceptance.maps import MapName
from hil.acceptance.rigs.rig import Rig, Script

R = TypeVar("R", bound=Rig)


@dataclass(frozen=True)
class Case:
    id: str
    title: str
    rig: type[Rig]
    script: Callable[[Any], Script]
    needs: Sequence[str]
    review: Callable[[Any], None] | None = None
    """It judges the record afterwards. Reviews of one script share one run of it."""

    @property
    def duty(self) -> str:
        return self.id.partition(".")[0]

    @property
    def map_name(self) -> MapName:
        return self.rig.map_name

    def shares_a_run_with(self, other: "Case") -> bool:
        return bool(self.review and other.review) and other.script is self.script

    def matches(self, pattern: str) -> bool:
        """By its id, its duty's, their first word, or its map; or with wildcards, its title."""
        names = (self.id, self.duty, self.duty.partition("-")[0], self.map_name, self.title)
        return any(fnmatchcase(name.casefold(), pattern.strip().casefold()) for name in names)


class Cases(Generic[R]):
    """Those that use one kind of rig. They are numbered within each duty, in the order written."""

    def __init__(self, rig: type[R], *needs: str) -> None:
        self.written: list[Case] = []
        self._rig, self._needs = rig, needs

    def case(
        self, duty: str, title: str, *needs: str
    ) -> Callable[[Callable[[R], Script]], Callable[[R], Script]]:
        def register(script: Callable[[R], Script]) -> Callable[[R], Script]:
            self.written.append(Case(duty, title, self._rig, script, (*self._needs, *needs)))
            return script

        return register

    def review(
        self, of: Callable[[R], Script], duty: str, title: str, *needs: str
    ) -> Callable[[Callable[[R], None]], Callable[[R], None]]:
        def register(review: Callable[[R], None]) -> Callable[[R], None]:
            self.written.append(Case(duty, title, self._rig, of, (*self._needs, *needs), review))
            return review

        return register


def numbered(groups: Iterable[Cases[Any]]) -> list[Case]:
    written = [case for group in groups for case in group.written]
    cases = []
    for duty in sorted({case.duty for case in written}, key=in_order):
        for number, case in enumerate((each for each in written if each.duty == duty), 1):
            cases.append(replace(case, id=f"{duty}.{number}"))
    return cases
