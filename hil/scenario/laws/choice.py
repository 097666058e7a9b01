"""A train's `law`: a name, or a table with a `name` and that law's settings."""

import sys
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag

from hil.errors import did_you_mean
from hil.files.references import existing
from hil.files.table import BadKeyError
from hil.files.text import read_text
from hil.scenario.laws.own_law import LawError, LawFile, LawModule, OwnLaw, check_law
from hil.scenario.laws.settings import (
    DynamicHeadwayTable,
    Maker,
    Notice,
    OptimalVelocityTable,
    ScriptedTable,
    TargetSpeedTable,
)
from vobc.interface.stock import Stock


class OwnLawTable(BaseModel):
    """Every other key is passed to the class."""

    model_config = ConfigDict(extra="allow", strict=True, frozen=True)
    name: str = Field(description="FILE.py:CLASS, or MODULE:CLASS.")


BuiltIn = TargetSpeedTable | DynamicHeadwayTable | OptimalVelocityTable | ScriptedTable
LAWS: dict[str, type[BuiltIn]] = {
    "target-speed": TargetSpeedTable,
    "dynamic-headway": DynamicHeadwayTable,
    "optimal-velocity": OptimalVelocityTable,
    "scripted": ScriptedTable,
}


def _kind(given: Any) -> str:
    if isinstance(given, str):
        return "(name)"
    name = given.get("name") if isinstance(given, dict) else getattr(given, "name", None)
    return "(built in)" if isinstance(name, str) and name in LAWS else "(own)"


LawChoice = Annotated[
    Annotated[str, Tag("(name)")]
    | Annotated[BuiltIn, Field(discriminator="name"), Tag("(built in)")]
    | Annotated[OwnLawTable, Tag("(own)")],
    Discriminator(_kind),
]


def law_name(given: LawChoice) -> str:
    name = (given if isinstance(given, str) else given.name).strip()
    return name.casefold() if name.casefold() in LAWS else name


def with_full_path(given: Any, folder: Path) -> Any:
    """A `law` as TOML would parse it, made to mean the same from any folder."""
    if isinstance(given, dict):
        return given | {"name": with_full_path(given["name"], folder)}
    where, _, class_name = given.strip().rpartition(":")
    return f"{(folder / where).resolve()}:{class_name}" if _is_file_name(where) else given


def resolve_law(given: LawChoice, stock: Stock, folder: Path, notice: Notice) -> Maker:
    """A maker of the law. It is pickled on its way to the VOBC's process."""
    if not isinstance(given, str | OwnLawTable):
        return given.maker(stock, notice)
    name = law_name(given)
    if name == "scripted":
        raise BadKeyError("law", 'needs a profile: { name = "scripted", profile = [...] }')
    if name in LAWS:
        return LAWS[name].model_validate({"name": name}).maker(stock, notice)
    if ":" not in name:
        hint = "name the class too, as FILE.py:CLASS" if "." in name else did_you_mean(name, LAWS)
        raise BadKeyError("law", f"{name!r} is unknown; {hint}")
    return _own_law(name, {} if isinstance(given, str) else given.model_extra or {}, folder)


def _own_law(name: str, options: dict[str, Any], folder: Path) -> Maker:
    where, _, class_name = name.rpartition(":")
    origin: LawFile | LawModule = LawModule(where, tuple(sys.path))
    if _is_file_name(where):
        path = existing("law", folder / where)
        origin = LawFile(path, read_text(path))
    maker = OwnLaw(origin, class_name, options)
    try:
        check_law(maker)
    except LawError as error:
        raise BadKeyError("law", str(error)) from None
    return maker


def _is_file_name(where: str) -> bool:
    return where.lower().endswith(".py")
