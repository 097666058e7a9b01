"""A device's object dictionary, read from its EDS or DCF by the canopen library."""

import io
import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from canopen import ObjectDictionary
from canopen.objectdictionary import ODVariable
from canopen.objectdictionary.eds import import_eds

from hil.errors import InputError, did_you_mean
from hil.files.table import BadKeyError
from hil.files.text import read_text

_BY_NUMBER = re.compile(r"(?:0x)?([0-9a-f]{4})h?(?:(?::|sub)(?:0x)?([0-9a-f]{1,2}))?", re.I)
# The format ignores the case of these, and the library does not.
_WORDS = (
    "AccessType CompactSubObj DataType DefaultValue DeviceComissioning DeviceInfo Factor HighLimit "
    "LowLimit NodeID NrOfEntries ObjectType ParameterName ParameterValue PDOMapping ProductNumber "
    "Unit VendorNumber"
)
_SPELLING = {word.lower(): word for word in _WORDS.split()} | {
    "devicecommissioning": "DeviceComissioning"
}
_UNUSED_SECTIONS = re.compile(
    r"^\[(Comments|DummyUsage|FileInfo)\].*?(?=^\[|\Z)", re.I | re.M | re.S
)


class Dictionary:
    def __init__(self, path: Path, node_id: int | None) -> None:
        text = re.sub(r"(?m)^[ \t]+", "", read_text(path))
        text = _UNUSED_SECTIONS.sub(lambda found: "\n" * found[0].count("\n"), text)
        text = re.sub(r"(?m)^(\[?)(\w+)", _respelt, text)
        text = re.sub(r"(?m)^\w+\s*=\s*$", "", text)
        logging.getLogger("canopen").setLevel(logging.CRITICAL)
        try:
            self._od: ObjectDictionary = import_eds(io.StringIO(text), node_id)  # type: ignore[no-untyped-call]
        except Exception as error:  # Its reader lets many kinds through.
            problem = " ".join(str(error).replace("'<???>'", "it").split())[:200]
            raise InputError(f"{path}: not a valid EDS: {problem}. Correct it.") from None
        if not self._od:
            raise InputError(f"{path}: not a valid EDS: it describes no object. Correct it.")
        self.node_id = node_id or self._od.node_id

    @property
    def variables(self) -> Iterator[ODVariable]:
        for entry in self._od.values():
            yield from [entry] if isinstance(entry, ODVariable) else entry.values()

    def at(self, index: int, sub: int = 0) -> ODVariable | None:
        variable = self._od.get_variable(index, sub)
        return variable if variable is not None and variable.subindex == sub else None

    def value(self, index: int, sub: int = 0) -> Any:
        """The DCF's, or else the default, or else None."""
        variable = self.at(index, sub)
        if variable is None:
            return None
        return variable.default if variable.value is None else variable.value

    def named(self, key: str, name: str) -> ODVariable:
        """By its name, as RECORD.NAME, or by its number, as 6030:1."""
        alike = [each for each in self.variables if name in (each.name, each.qualname)]
        if len(alike) > 1:
            places = " and ".join(place_of(each) for each in alike[:3])
            raise BadKeyError(key, f"{places} are each called {name!r}; give one of those numbers")
        if not alike and (found := _BY_NUMBER.fullmatch(name)):
            variable = self.at(int(found[1], 16), int(found[2] or "0", 16))
            alike = [] if variable is None else [variable]
        if not alike:
            names = [each.qualname for each in self.variables if each.index >= 0x2000]
            raise BadKeyError(key, f"the EDS has no object {name!r}; {did_you_mean(name, names)}")
        return alike[0]


def place_of(variable: ODVariable) -> str:
    return f"{variable.index:04X}:{variable.subindex:X}"


def _respelt(found: re.Match[str]) -> str:
    word = _SPELLING.get(found[2].lower()) or re.sub("(?i)sub", "sub", found[2])
    return found[1] + word
