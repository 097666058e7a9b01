"""Looks for a condition in a run's history."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple, Protocol

from hil.errors import did_you_mean
from hil.events.record import Record
from hil.expectations.history import History
from hil.expectations.signals import Signal, first_since
from vobc.interface.node import Detail

_MISSPELT_FROM = 0.8
"""The likeness, from 0 to 1, at which one text is taken for a slip for another."""


class Sighting(NamedTuple):
    t_s: float
    holds: bool
    seen: Record | float


class Watch(Protocol):
    text: str
    """The condition, in words."""
    is_level: bool
    """It holds for a while, as a signal does, and not for an instant."""

    def news(self, since_s: float) -> Iterator[Sighting]:
        """What no earlier call has given, from that time on."""

    def blindness(self, from_s: float, to_s: float) -> str | None:
        """Why the condition could not have been seen then, even if it held."""


class EventWatch:
    is_level = False

    def __init__(
        self,
        text: str,
        history: History,
        event: str,
        wanted: Mapping[str, Detail],
        free_text: Mapping[str, str],
        sources: Sequence[str],
    ) -> None:
        self.text = text
        self._event = event
        self._records = history.events[event]
        self._results = history.results
        self._sources = sources
        self._wanted = wanted
        self._free_text = free_text
        self._next = 0

    def news(self, since_s: float) -> Iterator[Sighting]:
        while self._next < len(self._records):
            record = self._records[self._next]
            self._next += 1
            if record.t_s >= since_s and self._wanted.items() <= record.details.items():
                yield Sighting(record.t_s, True, record)

    def blindness(self, from_s: float, to_s: float) -> str | None:
        if devices := _real_devices(self._results, self._sources):
            return f"{devices[0]} is a real device, which tells no events; watch a signal instead"
        keys = sorted({key for record in self._records for key in record.details})
        for key in self._wanted:
            # Faults are told by the keys that were given, so one may well lack what another has.
            if self._records and key not in keys and self._event != "fault":
                return f"no {self._event} event has the detail {key!r}; {did_you_mean(key, keys)}"
        return self._misspelling()

    def _misspelling(self) -> str | None:
        """Free text that never came as written, though something very like it did."""
        for key, text in self._free_text.items():
            told = [record.details[key] for record in self._records if key in record.details]
            if text in told:
                continue
            for value in dict.fromkeys(told):
                if _resembles(text.casefold(), str(value).casefold()):
                    return f"no {self._event} event has the {key} {text!r}; did you mean {value!r}?"
        return None


def _real_devices(results: Mapping[str, Any], nodes: Sequence[str]) -> list[str]:
    """Those of the nodes that are real devices, by the run's `extra_results`."""
    external = results.get("external", {})
    return [
        node
        for node in nodes
        if node in external and external[node]["kind"] == "device"
        if not external[node]["fell_back"]
    ]


def _resembles(text: str, other: str) -> bool:
    return text in other or bool(get_close_matches(text, [other], cutoff=_MISSPELT_FROM))


class Bounds(NamedTuple):
    """Neither end is included."""

    above: float
    below: float


class SignalWatch:
    is_level = True

    def __init__(self, text: str, signal: Signal, bounds: Bounds) -> None:
        self.text = text
        self._signal = signal
        self._bounds = bounds
        self._next: int | None = None

    def news(self, since_s: float) -> Iterator[Sighting]:
        signal, (above, below) = self._signal, self._bounds
        if self._next is None:
            self._next = first_since(signal, since_s)
        while (index := self._next) < len(signal):
            self._next += 1
            if (value := signal.value(index)) is not None and signal.time_s(index) >= since_s:
                yield Sighting(signal.time_s(index), above < value < below, value)

    def blindness(self, from_s: float, to_s: float) -> str | None:
        signal = self._signal
        for index in range(first_since(signal, from_s), len(signal)):
            if signal.time_s(index) > to_s:
                break
            if signal.value(index) is not None:
                return None
        return f"the signal had no sample from {from_s:g} s to {to_s:g} s"
