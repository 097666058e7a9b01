"""A user's DBC, ARXML, KCD or SYM file. Only the messages that are mapped need be sound."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

from cantools.database import Database, Message

from hil.devices.bench_file.mapping_tables import J1939Table
from hil.devices.mapping import j1939
from hil.devices.mapping.dbc_excerpt import DIGIT_GUARD, DbcText
from hil.errors import InputError, did_you_mean
from hil.files.notices import notice
from hil.files.table import BadKeyError
from hil.files.text import read_text

KINDS = {".dbc": "DBC", ".arxml": "ARXML", ".kcd": "KCD", ".sym": "SYM"}
_FRAME_LENGTHS = (*range(9), 12, 16, 20, 24, 32, 48, 64)


class MessageDatabase:
    def __init__(self, path: Path, addresses: J1939Table | None = None) -> None:
        if path.suffix.lower() in (".eds", ".dcf"):
            raise BadKeyError("dbc", "that is a CANopen device's file; name it as `canopen.eds`")
        self.name, self._path, self._addresses = path.name, path, addresses
        self.kind = KINDS.get(path.suffix.lower(), "DBC")
        self._found: dict[str, Message] = {}
        # Not cantools' own loader, which reads UTF-8 as cp1252. A line that names the encoding is
        # no part of the file.
        text = re.sub(r"\A#.*\n?", "\n" * (self.kind == "DBC"), read_text(path))
        self._whole: Database | DbcText
        try:
            self._whole = self._parse(text)
        except ValueError as error:
            self._whole, self._fault = DbcText(text), str(error)
            if self.kind != "DBC" or not self._whole.names:
                raise InputError(f"{path}: not a valid {self.kind}: {error}. Correct it.") from None

    @property
    def names(self) -> list[str]:
        whole = self._whole
        return whole.names if isinstance(whole, DbcText) else [m.name for m in whole.messages]

    def source(self, key: str, name: str, signals: Sequence[str]) -> Message:
        return self._message(key, name, to_device=False)

    def target(self, key: str, name: str, signals: Sequence[str]) -> Message:
        return self._message(key, name, to_device=True)

    def _message(self, key: str, name: str, to_device: bool) -> Message:
        if name not in self._found:
            database, message = self._only_one(key, name)
            _check_frame(key, message)
            if self.kind != "ARXML":
                message.unused_bit_pattern = 0
            _apply_default_start_value(database, message)
            if j1939.applies(database, message, self._addresses):
                j1939.adopt(key, message, self._addresses or J1939Table(), to_device)
            self._found[name] = message
        return self._found[name]

    def _only_one(self, key: str, name: str) -> tuple[Database, Message]:
        if isinstance(self._whole, DbcText):
            candidates = [self._alone(key, name, text) for text in self._whole.excerpts(name)]
        else:
            candidates = [(self._whole, m) for m in self._whole.messages if m.name == name]
        if not candidates:
            hint = did_you_mean(name, self.names)
            raise BadKeyError(key, f"the {self.kind} has no message {name!r}; {hint}")
        # One frame may be listed on several buses.
        if len({(repr(message), repr(message.signals)) for _, message in candidates}) > 1:
            ids = " and ".join(f"{message.frame_id:#x}" for _, message in candidates)
            raise BadKeyError(key, f"messages {ids} are each called {name}; rename all but one")
        return candidates[0]

    def _alone(self, key: str, name: str, excerpt: str) -> tuple[Database, Message]:
        try:
            database = self._parse(excerpt)
            (message,) = database.messages
        except ValueError as error:
            # The line would be the excerpt's, not the file's.
            problem = re.sub(r" at line \d+, column \d+", "", str(error))
            raise BadKeyError(key, f"{name} is not valid DBC in {self._path}: {problem}") from None
        message.name = name
        for signal in message.signals:
            signal.name = signal.name.removeprefix(DIGIT_GUARD)
            if signal.multiplexer_signal:
                signal.multiplexer_signal = signal.multiplexer_signal.removeprefix(DIGIT_GUARD)
        message.refresh()
        notice(f"{self._path} has a fault, so only its mapped messages are read: {self._fault}.")
        return database, message

    def _parse(self, text: str) -> Database:
        database = Database(strict=False)
        logging.getLogger("cantools").setLevel(logging.ERROR)
        try:
            getattr(database, f"add_{self.kind.lower()}_string")(text)
        except Exception as error:  # Its parsers let many kinds through.
            raise ValueError(" ".join(str(error).split())[:200].rstrip(".")) from None
        return database


def _check_frame(key: str, message: Message) -> None:
    if message.is_container:
        raise BadKeyError(key, f"{message.name} is a container of other PDUs, which is not read")
    if message.length not in _FRAME_LENGTHS:
        raise BadKeyError(key, f"{message.name} has {message.length} bytes, which no CAN frame has")


def _apply_default_start_value(database: Database, message: Message) -> None:
    """cantools leaves out that of `BA_DEF_DEF_`."""
    definitions = database.dbc.attribute_definitions if database.dbc else {}
    definition = definitions.get("GenSigStartValue")
    if definition and isinstance(definition.default_value, int | float):
        for signal in message.signals:
            if signal.raw_initial is None:
                signal.raw_initial = definition.default_value
