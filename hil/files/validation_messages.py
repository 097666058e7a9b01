"""Says in a user's terms what pydantic found wrong with a value."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic_core import ErrorDetails

from hil.errors import did_you_mean

_EXPECTED = {
    "greater_than": "should be more than {gt}",
    "greater_than_equal": "should be at least {ge}",
    "less_than": "should be less than {lt}",
    "less_than_equal": "should be at most {le}",
    "finite_number": "should be a finite number",
    "float_type": "should be a number",
    "float_parsing": "should be a number",
    "int_type": "should be a whole number",
    "bool_type": "should be true or false",
    "string_type": "should be text in quotes",
    "string_too_long": "should have at most {max_length} characters",
    "list_type": "should be a list",
    "tuple_type": "should be a list",
    "dict_type": "should be a table",
    "model_type": "should be a table",
    "model_attributes_type": "should be a table",
}
_COMPLETE = {
    "missing": "missing; add it",
    "union_tag_not_found": "missing; add it",
    "value_error": "{error}",
    "string_too_short": "should not be empty",
    "too_short": "should list at least {min_length}, not {actual_length}",
    "too_long": "should list at most {max_length}, not {actual_length}",
}


def key_of(given: Any, details: ErrorDetails) -> str:
    """The path as the user wrote it, without the names that pydantic gives to alternatives."""
    key = ""
    for depth, part in enumerate(details["loc"], start=1):
        if isinstance(given, list) and isinstance(part, int):
            key, given = f"{key}[{part}]", given[part] if part < len(given) else None
        elif isinstance(given, Mapping) and part in given:
            key, given = f"{key}.{part}", given[part]
        elif details["type"] == "missing" and depth == len(details["loc"]):
            key = f"{key}.{part}"
    if details["type"].startswith("union_tag"):
        key += "." + details["ctx"]["discriminator"].strip("'")
    return key


def problem_of(details: ErrorDetails) -> str:
    kind, value = details["type"], details["input"]
    context = {name: _plain(each) for name, each in details.get("ctx", {}).items()}
    if kind in _COMPLETE:
        return _COMPLETE[kind].format_map(context)
    if kind == "union_tag_invalid":
        return _unknown(context["tag"], _quoted(context["expected_tags"]))
    if kind == "literal_error" and isinstance(value, str) and _quoted(context["expected"]):
        return _unknown(value, _quoted(context["expected"]))
    expected = re.sub("^(Input|String) ", "", details["msg"])
    if kind in _EXPECTED:
        expected = _EXPECTED[kind].format_map(context)
    return f"{expected}, not {_shown(value)}{_cure(kind, value, details['loc'])}"


def _unknown(word: str, known: Sequence[str]) -> str:
    return f"{word!r:.60} is unknown; {did_you_mean(word[:60], known)}"


def _quoted(text: str) -> list[str]:
    return re.findall("'([^']*)'", text)


def _plain(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, bool) or value is None:
        return "nothing" if value is None else str(value).lower()
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number of over 60 digits"
    return f"{value!r:.60}" if isinstance(value, str) else f"{value!s:.60}"


def _cure(kind: str, value: Any, location: Sequence[int | str]) -> str:
    if kind == "list_type" and isinstance(value, dict):
        return f"; head each one [[{location[-1]}]], or put it in [ ]"
    bare = isinstance(value, str) and re.fullmatch(r"[-+]?[\d.]+|true|false", value)
    return "; remove the quotes" if bare and kind in ("float_type", "int_type", "bool_type") else ""
