"""What had to be assumed about a file: said on standard error, and kept for a run's results."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

_KEEPERS: ContextVar[tuple[list[str], ...]] = ContextVar("keepers", default=())


def notice(message: str) -> None:
    _say_once(message)
    for kept in _KEEPERS.get():
        if message not in kept:
            kept.append(message)


@contextmanager
def kept_notices() -> Iterator[list[str]]:
    """A list that fills with the notices of the files that are read meanwhile."""
    kept: list[str] = []
    token = _KEEPERS.set((*_KEEPERS.get(), kept))
    try:
        yield kept
    finally:
        _KEEPERS.reset(token)


@cache
def _say_once(message: str) -> None:
    logging.getLogger(__name__).warning("Notice: %s", message)
