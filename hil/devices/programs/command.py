"""A command of a bench file."""

import os
import shlex
import shutil
import sys
from pathlib import Path
from typing import NamedTuple


class Command(NamedTuple):
    words: tuple[str, ...]
    folder: Path
    """Where it runs."""

    def __str__(self) -> str:
        return shlex.join(word if word.isprintable() else ascii(word) for word in self.words)

    def arguments(self) -> list[str]:
        """With the program's whole path, since Windows would not look for it in `folder`."""
        return [self._program() or self.words[0], *self.words[1:]]

    def trouble(self) -> str | None:
        """Why it cannot be run, with the cure."""
        name = self.words[0]
        if self._program():
            return None
        if not os.path.isfile(self.folder / name):
            where = f"in {self.folder}" if os.path.dirname(name) else "on the PATH"
            return f"there is no program {name!r} {where}. Build it, or correct its name"
        if os.path.dirname(name):
            return f"{name} is not executable. Run chmod +x on it, or name its interpreter first"
        return f"{name!r} is not on the PATH. For the one in {self.folder}, write './{name}'"

    def _program(self) -> str | None:
        name = self.words[0]
        if name == "{python}":
            return sys.executable
        found = shutil.which(str(self.folder / name) if os.path.dirname(name) else name)
        return found and os.path.abspath(found)
