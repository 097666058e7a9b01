"""What railtoolkit's files (github.com/railtoolkit/schema) share, and its running paths."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field, model_validator

from hil.errors import InputError, did_you_mean
from hil.files.documents import Foreign
from hil.files.table import validate
from hil.scenario.formats.draft import Change, Draft
from hil.scenario.tables.line import Line


class Identified(Foreign):
    id: str = ""


_Member = TypeVar("_Member", bound=Identified)


def chosen(path: Path, key: str, members: Sequence[_Member], name: str) -> tuple[str, _Member]:
    """The path or train that `FILE#name` picks, or the only one; and its key."""
    ids = [member.id for member in members]
    if not name and len(members) > 1:
        raise InputError(
            f"{path}: {key}: there are {len(members)}; pick one by its id, as {path.name}#{ids[0]}"
        )
    if name and ids.count(name) != 1:
        problem = "is used twice" if name in ids else f"is not there; {did_you_mean(name, ids)}"
        raise InputError(f"{path}: {key}: the id {name!r} {problem}")
    index = ids.index(name) if name else 0
    return f"{key}[{index}]", members[index]


class _Section(Foreign):
    position: float
    speed: float | None = None
    resistance: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_row(cls, given: Any) -> Any:
        """Version 2022.05 has rows, and 2024.07 has tables."""
        if not isinstance(given, list):
            return given
        if len(given) != len(cls.model_fields):
            raise ValueError(f"should be three numbers, [m, km/h, ‰], not {len(given)}")
        return dict(zip(cls.model_fields, given, strict=True))


class _Path(Identified):
    characteristic_sections: list[_Section] = Field(min_length=2)


class _Paths(Foreign):
    paths: list[_Path] = Field(min_length=1)


def railtoolkit_line(given: Any, path: Path, name: str) -> Line:
    key, running_path = chosen(path, "paths", validate(_Paths, given, path).paths, name)
    sections = {
        f"{key}.characteristic_sections[{index}]": section
        for index, section in sorted(
            enumerate(running_path.characteristic_sections), key=lambda pair: pair[1].position
        )
    }
    first, *_, last = sections
    start_m, end_m = sections[first].position, sections[last].position
    draft = Draft(path)
    draft.add("stations", first, name="Start", at_m=start_m)
    draft.add("stations", last, name="End", at_m=end_m)
    for into, value, theirs in (
        ("limits", "speed_kmh", "speed"),
        ("gradients", "permille", "resistance"),
    ):
        changes = [
            Change(source, section.position, {value: getattr(section, theirs)})
            for source, section in sections.items()
            if getattr(section, theirs) is not None
        ]
        draft.add_changes(into, changes, end_m)
    return draft.line(start_m, end_m)
