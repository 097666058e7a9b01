"""What a step raises, besides AssertionError. Both classes are public."""

import sys
from pathlib import Path

_HIL_ERRORS = Path(__file__).parents[1] / "hil" / "errors.py"


class InputError(Exception):
    """Something that the test gave is wrong. The message names it, and the cure."""


class BenchError(Exception):
    """The bench itself broke."""


def error_named(name: str, message: str) -> Exception:
    """A test that has imported the class of that name from our hil.errors catches it too."""
    if name == "AssertionError":
        return AssertionError(message)
    kind: type[Exception] = InputError if name == "InputError" else BenchError
    errors = sys.modules.get("hil.errors")
    if Path(getattr(errors, "__file__", None) or "").resolve() == _HIL_ERRORS.resolve():
        kind = type(name, (kind, getattr(errors, name)), {"__module__": __name__})
    return kind(message)
