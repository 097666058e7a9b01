"""Respells keys and keywords that differ from a table's own only in letter case."""

from collections.abc import Iterator, Sequence
from functools import cache
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel


def respelt(kind: Any, given: Any) -> Any:
    """A copy of `given`, as `kind` would spell it. What does not fit is left for validation."""
    return _respelt(list(_alternatives(kind)), given)


def _respelt(kinds: Sequence[Any], given: Any) -> Any:
    if isinstance(given, dict):
        return _table(kinds, given)
    if isinstance(given, list):
        items = _arguments(kinds, list, tuple)
        return [_respelt(items, item) for item in given]
    if isinstance(given, str):
        return _nearest(given, _keywords(kinds))
    if isinstance(given, float) and given.is_integer() and int in kinds and float not in kinds:
        return int(given)
    return given


def _table(kinds: Sequence[Any], given: dict[Any, Any]) -> dict[Any, Any]:
    models = [
        _fields(kind) for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)
    ]
    fields: dict[str, list[Any]] = {}
    for model in [model for model in models if _may_be(model, given)] or models:
        for name, alternatives in model.items():
            fields.setdefault(name, []).extend(alternatives)
    # The keys of a plain mapping are the user's own names, and only its values are respelt.
    values = _arguments(kinds, dict)
    table = {}
    for key, value in given.items():
        name = _nearest(key, list(fields))
        # A key that is given in two spellings keeps both, so that the second is refused.
        name = key if name in given or name in table else name
        table[name] = _respelt(fields.get(name, values), value)
    return table


@cache
def _fields(model: type[BaseModel]) -> dict[str, list[Any]]:
    return {
        field.alias or name: list(_alternatives(field.annotation))
        for name, field in model.model_fields.items()
    }


def _may_be(fields: dict[str, list[Any]], given: dict[Any, Any]) -> bool:
    """Of several kinds of table, a keyword such as `kind` rules out those that lack it."""
    for key, value in given.items():
        kinds = fields.get(_nearest(key, list(fields)), [])
        if isinstance(value, str) and len(kinds) == 1 and get_origin(kinds[0]) is Literal:
            keywords = _keywords(kinds)
            if _nearest(value, keywords) not in keywords:
                return False
    return True


def _keywords(kinds: Sequence[Any]) -> list[str]:
    return [word for word in _arguments(kinds, Literal) if isinstance(word, str)]


def _nearest(word: Any, known: Sequence[str]) -> Any:
    if word in known or not isinstance(word, str):
        return word
    folded = word.strip().casefold()
    return next((each for each in known if each.casefold() == folded), word)


def _arguments(kinds: Sequence[Any], *origins: Any) -> list[Any]:
    arguments = [each for kind in kinds if get_origin(kind) in origins for each in get_args(kind)]
    return [alternative for each in arguments for alternative in _alternatives(each)]


def _alternatives(kind: Any) -> Iterator[Any]:
    if get_origin(kind) is Annotated:
        yield from _alternatives(get_args(kind)[0])
    elif get_origin(kind) in (Union, UnionType):
        for member in get_args(kind):
            yield from _alternatives(member)
    else:
        yield kind
