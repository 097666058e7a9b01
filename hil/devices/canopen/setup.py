"""All that the bench must know of one CANopen node, and tell it before it is started."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from canopen.objectdictionary import ODVariable
from cantools.database import Message

from hil.devices.bench_file.protocol_tables import CanopenTable
from hil.devices.canopen.dictionary import Dictionary, place_of
from hil.devices.canopen.pdos import Pdo
from hil.devices.canopen.sdo import Transfer
from hil.files.notices import notice
from hil.files.references import existing
from hil.files.table import BadKeyError
from vobc.interface.timing import WATCHDOG_SLACK_S

_HEARTBEAT, _WATCHED_HEARTBEATS, _IDENTITY, _EMERGENCY_ID = 0x1017, 0x1016, 0x1018, 0x1014
_PDO_OBJECTS = range(0x1400, 0x1C00)
_STORAGE = (0x1010, 0x1011)
"""Writing these would change what the device keeps across a power cycle."""
_ENCODER_PROFILE, _ENCODER_RANGE, _ENCODER_POSITION = 406, 0x6002, 0x6004
_USUAL_HEARTBEAT_MS = 100
_BEATS_MISSED = 3


class NodeSetup:
    def __init__(self, table: CanopenTable, folder: Path) -> None:
        path = existing("eds", folder / table.eds)
        self.table, self.file = table, path.name
        self._od = od = Dictionary(path, table.node_id)
        if not od.node_id or not 1 <= od.node_id <= 127:
            raise BadKeyError("node_id", "missing, and the file does not give one")
        if od.node_id == table.bench_id:
            raise BadKeyError("bench_id", "is the device's own node id; choose another")
        self.node_id: int = od.node_id
        self.emergency_id: int = (od.value(_EMERGENCY_ID) or 0) & 0x7FF or 0x80 + self.node_id
        heartbeat = od.at(_HEARTBEAT)
        own_ms = heartbeat.value if heartbeat is not None else None
        self.heartbeat_ms = table.heartbeat_ms or own_ms or _USUAL_HEARTBEAT_MS
        self.has_heartbeat = heartbeat is not None and heartbeat.writable
        if not self.has_heartbeat:
            notice(f"{path} has no heartbeat to set, so only its PDOs show that the device lives.")
        self._given = [*self._configured()]
        self._pdos: dict[tuple[bool, int], Pdo] = {}

    @property
    def heartbeat_life_s(self) -> float:
        """In either direction. A stall of the host must not look like a loss."""
        return _BEATS_MISSED * self.heartbeat_ms / 1000 + WATCHDOG_SLACK_S

    def pdo(
        self, key: str, name: str, to_device: bool, number: int, objects: Sequence[str]
    ) -> Message:
        if (to_device, number) in self._pdos:
            raise BadKeyError(key, f"{name} is mapped twice; join the two tables")
        pdo = self._pdos[to_device, number] = Pdo(self._od, key, name, to_device, number)
        span = self._encoder_range
        return pdo.message(objects, {_ENCODER_POSITION: span} if span else {}, self.table.sync_ms)

    def transfers(self) -> list[Transfer]:
        pdos = [each for pdo in self._pdos.values() for each in pdo.transfers(self.table.sync_ms)]
        given = [Transfer.of(variable, value, is_write=True) for variable, value in self._given]
        return [
            *self._identity(),
            *self._heartbeats(),
            *self._of_the_dcf(),
            *pdos,
            *given,
            *self._checks(),
        ]

    def _identity(self) -> Iterator[Transfer]:
        """The vendor and the product, so that another device is not tested in this one's name."""
        for sub in (1, 2):
            variable, value = self._od.at(_IDENTITY, sub), self._od.value(_IDENTITY, sub)
            if variable is not None and value:
                yield Transfer.of(variable, value, is_write=False)

    def _heartbeats(self) -> Iterator[Transfer]:
        watch = self.table.bench_id << 16 | round(self.heartbeat_life_s * 1000)
        for place, value in (
            ((_HEARTBEAT, 0), self.heartbeat_ms),
            ((_WATCHED_HEARTBEATS, 1), watch),
        ):
            if (variable := self._od.at(*place)) is not None and variable.writable:
                yield Transfer.of(variable, value, is_write=True)

    def _of_the_dcf(self) -> Iterator[Transfer]:
        for each in self._od.variables:
            is_ours = each.index in (_HEARTBEAT, _WATCHED_HEARTBEATS, *_STORAGE)
            is_set = each.value is not None and each.value != each.default and each.writable
            if is_set and not (is_ours or each.index in _PDO_OBJECTS):
                yield _checked("eds", each, each.value or 0)

    def _checks(self) -> Iterator[Transfer]:
        if (span := self._encoder_range) and (variable := self._od.at(_ENCODER_RANGE)) is not None:
            yield Transfer.of(variable, span, is_write=False)

    @property
    def _encoder_range(self) -> int | None:
        """In CiA 406, the position rolls over at the total measuring range."""
        if (self._od.value(0x1000) or 0) & 0xFFFF != _ENCODER_PROFILE:
            return None
        given = [value for variable, value in self._given if variable.index == _ENCODER_RANGE]
        return int(given[-1] if given else self._od.value(_ENCODER_RANGE) or 0)

    def _configured(self) -> Iterator[tuple[ODVariable, float | str]]:
        for name, value in self.table.configure.items():
            variable = self._od.named(key := f"configure.{name}", name)
            if variable.index == _HEARTBEAT:
                raise BadKeyError(key, "the bench must know it; set `heartbeat_ms` instead")
            if 0x1600 <= variable.index < 0x1800 or 0x1A00 <= variable.index < 0x1C00:
                raise BadKeyError(key, "a PDO's map follows from the signals mapped; remove it")
            if not variable.writable:
                raise BadKeyError(key, f"the EDS says that {place_of(variable)} is read-only")
            _checked(key, variable, value)
            yield variable, value


def _checked(key: str, variable: ODVariable, value: float | str) -> Transfer:
    try:
        transfer = Transfer.of(variable, value, is_write=True)
        held = variable.decode_raw(transfer.data)
        low, high = variable.min, variable.max
        is_whole = not isinstance(held, int) or held == value
        if (
            is_whole
            and (low is None or float(value) >= low)
            and (high is None or float(value) <= high)
        ):
            return transfer
    except (ValueError, TypeError, AttributeError, OverflowError):
        pass
    raise BadKeyError(key, f"{variable.qualname} ({place_of(variable)}) cannot hold {value!r}")
