"""SAE J1939: a message is known by its parameter group, and its id also holds addresses."""

from collections.abc import Callable, Iterable

from cantools.database import Database, Message, Signal

from hil.devices.bench_file.mapping_tables import J1939Table
from hil.files.table import BadKeyError

PROTOCOL = "j1939"
_NO_ADDRESS = 0xFE
_EVERYBODY = 0xFF


def applies(database: Database, message: Message, addresses: J1939Table | None) -> bool:
    attributes = database.dbc.attributes if database.dbc else None
    stated = attributes.get("ProtocolType") if attributes else None
    is_stated = stated is not None and str(stated.value).upper() == "J1939"
    is_meant = message.protocol == PROTOCOL or is_stated or addresses is not None
    return is_meant and message.is_extended_frame


def adopt(key: str, message: Message, addresses: J1939Table, to_device: bool) -> None:
    """Puts the addresses into the message's id, and makes its unused bits ones."""
    if message.length > 8 and not message.is_fd:
        raise BadKeyError(key, f"{message.name} needs J1939's transport protocol, which is not run")
    ends = (addresses.bench_address, addresses.address)
    source, destination = ends if to_device else reversed(ends)
    can_id = message.frame_id
    if source is not None:
        can_id = can_id & ~0xFF | source
    if _has_destination(can_id):
        if destination is None and can_id >> 8 & 0xFF == _NO_ADDRESS:
            destination = _EVERYBODY
        if destination is not None:
            can_id = can_id & ~0xFF00 | destination << 8
    message.frame_id = can_id
    message.protocol, message.unused_bit_pattern = PROTOCOL, 0xFF


def pgn_of(can_id: int) -> int:
    group = can_id >> 8 & 0x3FFFF
    return group & 0x3FF00 if _has_destination(can_id) else group


def _has_destination(can_id: int) -> bool:
    return can_id >> 16 & 0xFF < 0xF0


def highest_valid(signal: Signal) -> int | None:
    """The raw values above it are reserved, or say error or not available."""
    if signal.is_signed or signal.is_float or signal.length == 1:
        return None
    if signal.length < 8:
        return (1 << signal.length) - 3
    return (0xFB << signal.length - 8) - 1


class GroupMatcher:
    """Finds a device's messages whatever their priority, and from one source address only."""

    def __init__(
        self, messages: Iterable[Message], addresses: J1939Table, notice: Callable[[str], None]
    ) -> None:
        self._groups: dict[int, list[Message]] = {}
        for message in messages:
            if message.protocol == PROTOCOL:
                self._groups.setdefault(pgn_of(message.frame_id), []).append(message)
        self._addresses, self._notice = addresses, notice
        self._source = addresses.address

    def message_of(self, can_id: int) -> Message | None:
        source, candidates = can_id & 0xFF, self._groups.get(pgn_of(can_id), [])
        ours = (self._addresses.bench_address, _EVERYBODY)
        if _has_destination(can_id) and ours[0] is not None and can_id >> 8 & 0xFF not in ours:
            return None
        for message in candidates:
            if message.frame_id & 0xFF == source:
                self._source = source
                return message
        if len(candidates) != 1:
            return None
        if self._source is None:
            self._source = source
            self._notice(
                f"{candidates[0].name} is taken from J1939 address {source:#04x}, which sent it "
                "first. On a bus with other devices, set `j1939.address`."
            )
        return candidates[0] if source == self._source else None
