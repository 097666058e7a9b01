"""The live console."""

from hil.errors import InputError
from hil.runners.session import Session


def attach_console(session: Session, open_browser: bool) -> None:
    raise InputError("--console is not available yet.")
