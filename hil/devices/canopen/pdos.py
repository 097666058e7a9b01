"""One PDO as a message to map, and the transfers that make the device agree."""

from collections.abc import Iterator, Mapping, Sequence

from canopen.objectdictionary import ODVariable, datatypes
from cantools.database import Message, Signal
from cantools.database.conversion import BaseConversion

from hil.devices.canopen.dictionary import Dictionary, place_of
from hil.devices.canopen.sdo import Transfer
from hil.files.table import BadKeyError

_DISABLED = 1 << 31
_EXTENDED = 1 << 29
_ID_BITS = _EXTENDED - 1
_ON_EACH_SYNC, _ON_AN_EVENT = 1, 255
_LAST_SYNCHRONOUS = 240
_ID, _TYPE, _EVENT_TIMER = 1, 2, 5
_FIRST_OBJECT = 0x1000
"""Entries below it are padding."""
_TIMER_MS = 50


class Pdo:
    def __init__(self, od: Dictionary, key: str, name: str, to_device: bool, number: int) -> None:
        self._od, self._key, self._name, self._to_device = od, key, name, to_device
        self._settings = (0x1400 if to_device else 0x1800) + number - 1
        self._map = self._settings + 0x200
        if not 1 <= number <= 512 or od.at(self._settings, _ID) is None:
            raise BadKeyError(key, f"the EDS has no {name}: it lacks object {self._settings:04X}")
        self._id = (od.value(self._settings, _ID) or 0) & ~_DISABLED
        if not self._id & _ID_BITS:
            if number > 4:
                raise BadKeyError(key, f"{name} has no id; give it one in a DCF")
            self._id |= (0x100 if to_device else 0x80) + 0x100 * number + (od.node_id or 0)
        count = od.value(self._map) or 0
        self._entries: list[int] = [od.value(self._map, 1 + at) or 0 for at in range(count)]

    def message(
        self, names: Sequence[str], ranges: Mapping[int, int], sync_ms: int | None
    ) -> Message:
        """Its own layout if that has all of these objects, and otherwise just these.

        `ranges`: for objects that roll over, by index.
        """
        wanted = {name: self._od.named(self._key, name) for name in names}
        if not {*map(_place, wanted.values())} <= {entry >> 8 for entry in self._entries}:
            self._entries = self._remapped([*wanted.values()])
        signals, start = [], 0
        for entry in self._entries:
            bits, variable = entry & 0xFF, self._od.at(entry >> 16, entry >> 8 & 0xFF)
            if variable is not None and variable.index >= _FIRST_OBJECT:
                called = [name for name, each in wanted.items() if _place(each) == entry >> 8]
                for name in called or [variable.qualname]:
                    signals.append(_signal(name, variable, start, bits, ranges.get(variable.index)))
            start += bits
        if start > 64:
            raise BadKeyError(self._key, f"{self._name} would hold {start} bits; use a second PDO")
        return Message(
            self._id & _ID_BITS,
            self._name,
            (start + 7) // 8,
            signals,
            is_extended_frame=bool(self._id & _EXTENDED),
            cycle_time=self._period_ms(sync_ms),
            strict=False,
        )

    def transfers(self, sync_ms: int | None) -> Iterator[Transfer]:
        """What can be written is, since the device may have stored other settings. The rest is
        read, and checked."""
        is_changed = self._is_writable(self._settings, _ID)
        if is_changed:
            yield from self._set(self._settings, _ID, self._id | _DISABLED)
        yield from self._set(self._settings, _TYPE, self._type)
        for sub in (3, _EVENT_TIMER):
            given = self._od.at(self._settings, sub)
            value = self._timer_ms(sync_ms) if sub == _EVENT_TIMER else None
            if given is not None and given.writable and (value or given.value is not None):
                yield from self._set(self._settings, sub, value or given.value or 0)
        if self._is_writable(self._map, 0):
            yield from self._set(self._map, 0, 0)
        for sub, entry in enumerate(self._entries, 1):
            yield from self._set(self._map, sub, entry)
        yield from self._set(self._map, 0, len(self._entries))
        if is_changed:
            yield from self._set(self._settings, _ID, self._id)

    @property
    def _type(self) -> int:
        variable = self._od.at(self._settings, _TYPE)
        if variable is not None and variable.writable and variable.value is None:
            return _ON_AN_EVENT if self._to_device else _ON_EACH_SYNC
        stated = self._od.value(self._settings, _TYPE)
        return _ON_AN_EVENT if stated is None else int(stated)

    def _timer_ms(self, sync_ms: int | None) -> int | None:
        """A PDO that is sent only on a change would look like a dead device."""
        if self._to_device or self._type <= _LAST_SYNCHRONOUS:
            return None
        own = self._od.value(self._settings, _EVENT_TIMER)
        can_be_set = self._is_writable(self._settings, _EVENT_TIMER)
        return own or ((sync_ms or _TIMER_MS) if can_be_set else None)

    def _period_ms(self, sync_ms: int | None) -> int | None:
        if self._type <= _LAST_SYNCHRONOUS:
            return (sync_ms or 0) * self._type or None
        return self._timer_ms(sync_ms)

    def _remapped(self, variables: Sequence[ODVariable]) -> list[int]:
        entries = [*dict.fromkeys(_place(each) << 8 | len(each) for each in variables)]
        if not all(self._is_writable(self._map, sub) for sub in range(len(entries) + 1)):
            held = ", ".join(f"{each >> 16:04X}:{each >> 8 & 0xFF:X}" for each in self._entries)
            problem = f"holds {held or 'nothing'}, and cannot be remapped to {len(entries)} objects"
            raise BadKeyError(self._key, f"{self._name} {problem}; use a PDO that has them")
        for each in variables:
            is_usable = each.writable if self._to_device else each.readable
            if not (each.pdo_mappable and is_usable and each.fixed_size):
                problem = f"{each.qualname} ({place_of(each)}) cannot go in {self._name}"
                raise BadKeyError(self._key, f"the EDS says that {problem}")
        return entries

    def _is_writable(self, index: int, sub: int) -> bool:
        variable = self._od.at(index, sub)
        return variable is not None and variable.writable

    def _set(self, index: int, sub: int, value: int) -> Iterator[Transfer]:
        if (variable := self._od.at(index, sub)) is not None:
            yield Transfer.of(variable, value, is_write=variable.writable)


def _place(variable: ODVariable) -> int:
    return variable.index << 8 | variable.subindex


def _signal(name: str, variable: ODVariable, start: int, bits: int, span: int | None) -> Signal:
    kind, factor = variable.data_type, variable.factor
    is_float, is_signed = kind in datatypes.FLOAT_TYPES, kind in datatypes.SIGNED_TYPES
    low = -3e38 if variable.min is None else variable.min
    high = 1 if kind == datatypes.BOOLEAN else 3e38 if variable.max is None else variable.max
    low, high = sorted((low * factor, min(high, span - 1 if span else high) * factor))
    initial = variable.default if variable.value is None else variable.value
    return Signal(
        name,
        start,
        bits,
        is_signed=is_signed,
        raw_initial=initial if isinstance(initial, int | float) else None,
        conversion=BaseConversion.factory(factor, is_float=is_float),
        minimum=low,
        maximum=high,
        unit=variable.unit,
    )
