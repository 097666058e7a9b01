"""A run sees the variables, working folder and modules that its test does."""

import importlib
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from pathlib import Path

from pytest_vobc.messages import Caller


@contextmanager
def surroundings_of(caller: Caller) -> Iterator[None]:
    environment, search_path, modules = dict(os.environ), list(sys.path), set(sys.modules)
    # They go last, so that none of the user's modules stands in for a library.
    added = [folder for folder in dict.fromkeys(caller.search_path) if folder not in search_path]
    try:
        _set_environment(caller.environment)
        sys.path += added
        importlib.invalidate_caches()
        with chdir(caller.working_folder):
            yield
    finally:
        _forget(set(sys.modules) - modules, [caller.working_folder / each for each in added])
        sys.path[:] = search_path
        _set_environment(environment)


def _set_environment(variables: Mapping[str, str]) -> None:
    for name in os.environ.keys() - variables.keys():
        del os.environ[name]
    os.environ.update(variables)


def _forget(modules: set[str], folders: list[Path]) -> None:
    """Those that were found in these folders: the next test may mean another by the same name."""
    for name in modules:
        file = getattr(sys.modules[name], "__file__", None)
        if file and file.endswith(".py"):
            depth = name.count(".") + file.endswith("__init__.py")
            if any(folder in folders for folder in Path(file).parents[depth : depth + 1]):
                del sys.modules[name]
