"""Reads a line from a file of any supported kind."""

from pathlib import Path
from typing import Any

from hil.errors import InputError
from hil.files.documents import read_document
from hil.files.references import (
    DOCUMENT_SUFFIXES,
    SHEET_SUFFIXES,
    existing,
    keys_of,
    keys_under,
    located,
)
from hil.files.spelling import respelt
from hil.files.table import BadKeyError, check_format, read_toml, validate
from hil.scenario.formats.other_kinds import refuse_other_documents, refuse_other_kinds
from hil.scenario.formats.railtoolkit import railtoolkit_line
from hil.scenario.formats.sheets.sheet_line import sheet_line, sheet_list
from hil.scenario.formats.ttobench import ttobench_line
from hil.scenario.tables.line import LINE_FORMAT, LISTS, Line, Profile

_EXTENT = ("start_m", "length_m", "direction")


def read_line(named: Path) -> Line:
    path, name = located(named)
    suffix = path.suffix.lower()
    refuse_other_kinds(path)
    if suffix in SHEET_SUFFIXES:
        return sheet_line(path, name)
    if suffix in DOCUMENT_SUFFIXES:
        given = read_document(path)
        if "vehicles" in keys_of(given):
            raise InputError(f"{path}: describes rolling stock, not a line. Give it as `stock`.")
        refuse_other_documents(path, given)
        if suffix == ".json" and "paths" not in keys_of(given):
            return ttobench_line(given, path)
        return railtoolkit_line(given, path, name)
    if suffix != ".toml":
        raise InputError(f"{path}: a line file should end in .toml, .xlsx, .csv, .json or .yaml.")
    given = respelt(Line, read_toml(path))
    check_format(given, path, LINE_FORMAT)
    line = validate(Line, with_sheets(given, path.parent, str(path)), path)
    if line.file is not None:
        raise InputError(f"{path}: file: a line file cannot name another; describe the line here.")
    return line


def with_sheets(profile: Any, folder: Path, origin: str, under: str = "") -> Any:
    """A line or a track as it was read, but with the rows of each spreadsheet that it names."""
    if not isinstance(profile, dict):
        return profile
    filled = dict(profile)
    if isinstance(tracks := profile.get("tracks"), list):
        filled["tracks"] = [
            with_sheets(track, folder, origin, f"{under}tracks[{index}].")
            for index, track in enumerate(tracks)
        ]
    for key in LISTS:
        if isinstance(file := profile.get(key), str) and located(Path(file))[0].suffix:
            given = {each: profile[each] for each in _EXTENT if each in profile}
            extent = validate(Profile, given, origin, under.rstrip("."))
            if extent.length_m is None:
                raise InputError(
                    f"{origin}: {under}length_m: missing; `{key}` from a file needs it"
                )
            with keys_under(origin, under):
                path, pick = located(existing(key, folder / file))
                refuse_other_kinds(path)
                if path.suffix.lower() not in SHEET_SUFFIXES:
                    raise BadKeyError(key, "should be a list, or name an .xlsx or a .csv file")
            filled[key] = sheet_list(path, pick, key, extent)
    return filled
