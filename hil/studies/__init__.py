"""The experiments of the published papers, for `vobc study`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hil.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from hil.studies.study import Study

STUDIES = ("headway", "curves", "following", "fallback")
"""Each is a module here that defines `STUDY`."""


def find_study(name: str) -> "Study[Any]":
    if name not in STUDIES:
        raise InputError(f"{name}: there is no such study; {did_you_mean(name, STUDIES)}")
    study: Study[Any] = import_module(f"{__name__}.{name}").STUDY
    return study
