"""Reads JSON and YAML, more strictly than their libraries do."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel, ConfigDict, model_validator

from hil.errors import InputError
from hil.files.syntax import MAX_NESTING, check_shape, syntax_error, too_deep
from hil.files.table import BadKeyError
from hil.files.text import read_text

# It leaves every scalar as text. The others follow YAML 1.1, where 010 is eight and `no` is false.
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class Foreign(BaseModel):
    """A table of another tool's format, which may have keys that mean nothing here."""

    model_config = ConfigDict(allow_inf_nan=False, frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_misspelt_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            known = {field.alias or name for name, field in cls.model_fields.items()}
            for key in sorted(given.keys() - known):
                if key == "<<":
                    raise BadKeyError(key, "YAML 1.2 has no merging; write the keys out")
                if key.casefold() in known:
                    raise BadKeyError(key, "given twice, in different letter case; keep one")
                if close := get_close_matches(key[:100], known - given.keys(), n=1, cutoff=0.85):
                    raise BadKeyError(key, f"unknown key; did you mean {close[0]!r}?")
        return given


def read_document(path: Path) -> Any:
    text = read_text(path)
    try:
        given = _json(path, text) if path.suffix.lower() == ".json" else _yaml(path, text)
    except RecursionError:
        raise too_deep(path) from None
    check_shape(given, path)
    return given


def _json(path: Path, text: str) -> Any:
    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        _refuse_duplicates(str(path), (key for key, _ in pairs))
        return dict(pairs)

    try:
        return json.loads(text, object_pairs_hook=table, parse_int=float)
    except json.JSONDecodeError as error:
        raise syntax_error(path, "JSON", text, error.lineno, error.msg) from None


def _yaml(path: Path, text: str) -> Any:
    try:
        _check_events(path, yaml.parse(text, _LOADER))
        return yaml.load(text, _LOADER)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise syntax_error(path, "YAML", text, line, str(error.problem)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, text.find(chr(error.character))) + 1
        raise syntax_error(path, "YAML", text, line, error.reason) from None


def _check_events(path: Path, events: Iterable[yaml.Event]) -> None:
    """Before loading, since libyaml can crash on deep nesting and keeps the last of two keys."""
    open_nests: list[list[str]] = []
    for event in events:
        if isinstance(event, yaml.NodeEvent) and open_nests:
            open_nests[-1].append(getattr(event, "value", ""))
        if isinstance(event, yaml.CollectionStartEvent):
            open_nests.append([])
            if len(open_nests) > MAX_NESTING:
                raise too_deep(path)
        elif isinstance(event, yaml.CollectionEndEvent):
            members = open_nests.pop()
            if isinstance(event, yaml.MappingEndEvent):
                _refuse_duplicates(str(path), members[::2])


def _refuse_duplicates(origin: str, keys: Iterable[str]) -> None:
    for key, count in Counter(keys).items():
        if count > 1:
            raise InputError(f"{origin}: {key!r:.60} is given twice in one table; keep one.")
