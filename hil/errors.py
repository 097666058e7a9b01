"""The two ways in which a command can fail before there is a verdict."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

EXIT_FAIL = 1
EXIT_BAD_INPUT = 2
EXIT_INVALID = 3


class InputError(Exception):
    """Something that the user gave is wrong. The message names it, and the cure."""


class BenchError(Exception):
    """The bench itself broke."""


def out_is_taken(folder: Path, by: str) -> InputError:
    return InputError(f"{folder}: holds {by}. Choose another --out, or add --overwrite.")


def out_is_unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"{folder}: cannot be written: {error.strerror}. Choose another --out.")


def results_are_lost(folder: Path, error: OSError) -> BenchError:
    """For a folder that fails once the work has begun, as on a full disk."""
    return BenchError(f"{folder}: the results cannot be written: {error.strerror}.")


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The end of a sentence about an unknown name."""
    choices = list(known)
    by_folded = {choice.casefold(): choice for choice in choices}
    if close := get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5):
        return f"did you mean {by_folded[close[0]]!r}?"
    if not choices:
        return "there are none"
    return "use one of " + ", ".join(map(repr, choices[:20])) + (", ..." if choices[20:] else "")
