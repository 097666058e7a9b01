"""Cuts one message out of a DBC that cantools refuses as a whole, with all that bears on it."""

import re
from collections import defaultdict

_EXTENDED = 1 << 31
_STATEMENT = re.compile(r"^(?=[ \t]*(?!SG_\b)(?:[A-Z]{2}[A-Z_]*_|VERSION)(?![\w]))", re.MULTILINE)
_MESSAGE = re.compile(r"\s*BO_\s+(\d+)\s+(\w+)")
_SIGNAL = re.compile(r"^\s*SG_\s+(\w+)", re.MULTILINE)
_LONG_NAME = re.compile(r'\s*BA_\s+"SystemMessageLongSymbol"\s+BO_\s+(\d+)\s+"(\w+)"')
# The attributes that a mapping uses, each with a definition for a file that lacks one.
_ATTRIBUTES = {
    "GenMsgCycleTime": 'BA_DEF_ BO_ "GenMsgCycleTime" INT 0 0;',
    "GenSigStartValue": 'BA_DEF_ SG_ "GenSigStartValue" FLOAT 0 0;',
    "SystemMessageLongSymbol": 'BA_DEF_ BO_ "SystemMessageLongSymbol" STRING;',
    "SystemSignalLongSymbol": 'BA_DEF_ SG_ "SystemSignalLongSymbol" STRING;',
    "ProtocolType": 'BA_DEF_ "ProtocolType" STRING;',
    "VFrameFormat": "",
}
_USED = "|".join(_ATTRIBUTES)
_OF_THE_FILE = re.compile(
    rf'\s*(?:BA_DEF_(?:DEF_)?\s+(?:\w+\s+)?"(?:{_USED})"|BA_\s+"ProtocolType")'
)
_OF_A_MESSAGE = re.compile(
    rf'(\s*(?:BA_\s+"(?:{_USED})"\s+(?:BO|SG)_|VAL_|SIG_VALTYPE_|SG_MUL_VAL_)\s+)(\d+)'
    r"(?:\s+(\d*[A-Za-z_]\w*))?"
)

DIGIT_GUARD = "_digit_"
"""Put before a name that begins with a digit, which the format forbids and editors allow."""


class DbcText:
    def __init__(self, text: str) -> None:
        self._messages: dict[str, list[tuple[int, str]]] = defaultdict(list)
        self._details: dict[int, list[re.Match[str]]] = defaultdict(list)
        self._common = [*_ATTRIBUTES.values()]
        statements = _STATEMENT.split(text)
        long_names = {
            int(found[1]): found[2] for each in statements if (found := _LONG_NAME.match(each))
        }
        for statement in statements:
            if found := _MESSAGE.match(statement):
                number = int(found[1])
                self._messages[long_names.get(number, found[2])].append((number, statement))
            elif found := _OF_A_MESSAGE.match(statement):
                self._details[int(found[2])].append(found)
            elif _OF_THE_FILE.match(statement):
                self._common.append(statement)

    @property
    def names(self) -> list[str]:
        return [*self._messages]

    def excerpts(self, name: str) -> list[str]:
        """A whole DBC for each message of that name."""
        return [self._excerpt(*each) for each in self._messages.get(name, ())]

    def _excerpt(self, number: int, block: str) -> str:
        # An id beyond 11 bits can only be an extended one, though its flag was left out.
        flagged = number | _EXTENDED if number > 0x7FF else number
        signals = _SIGNAL.findall(block)
        details = [
            f"{found[1]}{flagged}{found.string[found.end(2) :]}" + ";" * (";" not in found.string)
            for found in self._details[number]
            if found[3] is None or found[3] in signals
        ]
        text = "\n".join([block.replace(str(number), str(flagged), 1), *self._common, *details])
        for name in re.findall(r"(?:BO_\s+\d+|SG_)\s+(\d+[A-Za-z_]\w*)", block):
            text = re.sub(rf"(?<=\s){name}(?=[\s:])", DIGIT_GUARD + name, text)
        return text + "\n"
