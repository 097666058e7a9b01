"""The two ways in which a command can fail before there is a verdict."""

from collections.abc import Iterable
from difflib import get_close_matches

EXIT_FAIL = 1
EXIT_BAD_INPUT = 2
EXIT_INVALID = 3


class InputError(Exception):
    """Something that the user gave is wrong. The message names it, and the cure."""


class BenchError(Exception):
    """The bench itself broke."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The end of a sentence about an unknown name."""
    choices = list(known)
    by_folded = {choice.casefold(): choice for choice in choices}
    if close := get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5):
        return f"did you mean {by_folded[close[0]]!r}?"
    if not choices:
        return "there are none"
    return "use one of " + ", ".join(map(repr, choices[:20])) + (", ..." if choices[20:] else "")
