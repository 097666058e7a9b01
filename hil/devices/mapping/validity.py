"""The values of a quantity that are no measurement: not available, an error, not yet ready."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from cantools.database import Message, Signal

from hil.devices.mapping import j1939
from hil.devices.mapping.signals import range_of

_NO_MEASUREMENT = re.compile(
    r"\b(s ?n ?a|n ?/? ?a|nan|void|unknown|undef\w*|unavail\w*|inval\w*|implausi\w*|reserv\w*|"
    r"not? ?(avail\w*|valid|ready|present|used|defined|data\w*|signal|value)|missing|"
    r"err\w*|\w*fault(s|y|ed)?|\w*fail\w*|defe[ck]t\w*|init\w*|time ?out|"
    r"\w*fehler\w*|nicht ?(verf|verbaut|def|belegt)\w*|ung\w+ltig|unbekannt|"
    r"indisponible|non ?disponi\w*|no disponible|d[eé]faut)\b|"
    "无效|故障|错误|不可用|无信号|無効|異常"
)
_ALL_IS_WELL = re.compile(r"\b(no|not|kein\w*|ohne|sans) ?(err|fault|fail|fehler|d[eé]faut)|无故障")


@dataclass(frozen=True)
class Validity:
    signal: Signal
    named: dict[int, str]
    """By raw value."""
    highest: int | None = None
    """No raw value above it is a measurement."""

    def admits(self, value: float) -> bool:
        if not self.named and self.highest is None:
            return True
        raw = self._raw(value)
        return raw not in self.named and (self.highest is None or raw <= self.highest)

    @property
    def range(self) -> tuple[float, float]:
        """That of the signal, less such values at its ends."""
        signal = self.signal
        if signal.is_float or not (self.named or self.highest):
            return range_of(signal)
        low, high = sorted(round(self._raw(end)) for end in range_of(signal))
        high = min(high, self.highest or high)
        while high in self.named:
            high -= 1
        while low in self.named:
            low += 1
        first, last = sorted(raw * signal.scale + signal.offset for raw in (low, high))
        return first, last

    @property
    def words(self) -> list[str]:
        above = [f"raw values above {self.highest:#x}"] if self.highest else []
        return [*self.named.values(), *above]

    def _raw(self, value: float) -> float:
        raw = (value - self.signal.offset) / self.signal.scale
        return raw if self.signal.is_float else round(raw)


def validity_of(
    message: Message, signal: Signal, given: Sequence[int] | None, counts: bool
) -> Validity:
    """`given`: the user's own list of raw values. `counts`: a counter, which uses them all."""
    if given is not None:
        return Validity(signal, {_signed(signal, raw): f"{raw:#x}" for raw in given})
    choices = signal.choices.items() if signal.choices else ()
    named = {raw: str(name) for raw, name in choices if is_no_measurement(str(name))}
    if signal.raw_invalid is not None:
        named.setdefault(int(signal.raw_invalid), "its invalid value")
    by_range = message.protocol == j1939.PROTOCOL and not counts
    highest = j1939.highest_valid(signal) if by_range else None
    return Validity(signal, {_signed(signal, raw): name for raw, name in named.items()}, highest)


def is_no_measurement(name: str) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[_.-]|(?<=\D)(?=\d)", " ", name).casefold()
    words = re.sub(r"\bdefault\b", "", words)
    return bool(_NO_MEASUREMENT.search(words)) and not _ALL_IS_WELL.search(words)


def _signed(signal: Signal, raw: int) -> int:
    """Editors often give a signed signal's special values as their bits."""
    wraps = signal.is_signed and not signal.is_float and raw >> signal.length - 1 == 1
    return raw - (1 << signal.length) if wraps else raw
