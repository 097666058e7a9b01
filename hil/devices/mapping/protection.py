"""Alive counters and checksums: the AUTOSAR E2E profiles, and a plain CRC-8."""

from binascii import crc_hqx

from cantools.database import Message
from crccheck.crc import Crc, Crc8Autosar, Crc32Autosar

from hil.devices.bench_file.mapping_tables import ProtectionTable
from hil.devices.mapping.signals import Bits, bits_of, get_bits, put_bits, signal_named
from hil.files.table import BadKeyError


class Protection:
    """Of one message. `protect` is for its sender, and `check` for its receiver."""

    def __init__(self, table: ProtectionTable, message: Message) -> None:
        self._table = table
        self._checksum, self._counter, self._fixed = _layout(table, message)
        places = [*self._checksum, *self._counter, *(at for bits in self._fixed for at in bits)]
        self.bits = set(places)
        if max(places) >= 8 * message.length:
            raise BadKeyError("profile", f"its fields do not fit in {message.length} bytes")
        if len(places) != len(self.bits):
            raise BadKeyError("counter", "overlaps another field of the profile")
        # Profiles 1 and 11 never count to 15.
        self._wrap = 15 if table.profile in ("e2e-1", "e2e-11") else 1 << len(self._counter)
        self._next = 0
        self._seen: int | None = None

    def protect(self, data: bytes) -> bytes:
        counter, self._next = self._next, (self._next + 1) % self._wrap
        return self._sealed(data, counter)

    def check(self, data: bytes) -> str | None:
        """The reason to reject it, if any."""
        counter = get_bits(data, self._counter)
        if counter >= self._wrap or self._sealed(data, counter) != data:
            return "can-damaged"
        # After a jump, the next frame in order shows that the sender is alive.
        last, self._seen = self._seen, counter
        if self._counter and last is not None:
            most = min(self._table.max_step, self._wrap - 1)
            if not 0 < (counter - last) % self._wrap <= most:
                return "can-out-of-order"
        return None

    def _sealed(self, data: bytes, counter: int) -> bytes:
        for bits, value in (*self._fixed.items(), (self._counter, counter)):
            data = put_bits(data, bits, value)
        if not self._checksum:
            return data
        skipped = {at // 8 for at in self._checksum}
        covered = bytes(byte for index, byte in enumerate(data) if index not in skipped)
        return put_bits(data, self._checksum, _checksum(self._table, covered, counter))


def _checksum(table: ProtectionTable, covered: bytes, counter: int) -> int:
    low, high = table.data_id & 0xFF, table.data_id >> 8 & 0xFF
    match table.profile:
        case "e2e-1" | "e2e-11":
            ids = {
                "both": [low, high],
                "alternating": [high if counter % 2 else low],
                "low": [low],
                "nibble": [low, 0],
            }
            return int(Crc(8, 0x1D).calc(bytes(ids[table.data_id_mode]) + covered))
        case "e2e-2" | "e2e-22":
            return int(Crc8Autosar.calc(covered + bytes([table.data_ids[counter]])))
        case "e2e-4":
            return int(Crc32Autosar.calc(covered))
        case "e2e-5":
            return crc_hqx(covered + bytes([low, high]), 0xFFFF)
    flip = table.reflected
    return int(Crc(8, table.polynomial, table.initial, flip, flip, table.final_xor).calc(covered))


def _layout(table: ProtectionTable, message: Message) -> tuple[Bits, Bits, dict[Bits, int]]:
    """Where the checksum and the counter are, and the fields that never change."""
    at = table.offset_bytes
    match table.profile:
        case "e2e-2" | "e2e-22":
            return _bytes(at), _bytes(at + 1)[:4], {}
        case "e2e-5":
            return _bytes(at, at + 1), _bytes(at + 2), {}
        case "e2e-4":
            fixed = {
                _bytes(at + 1, at): message.length,
                _bytes(*range(at + 7, at + 3, -1)): table.data_id,
            }
            return _bytes(*range(at + 11, at + 7, -1)), _bytes(at + 3, at + 2), fixed
    e2e = table.profile.startswith("e2e")
    checksum, counter = (_bytes(0), _bytes(1)[:4]) if e2e else ((), ())
    if table.checksum:
        checksum = bits_of(signal_named(message, "checksum", table.checksum))
        if checksum != _bytes(checksum[0] // 8):
            raise BadKeyError("checksum", "should be a signal that fills one byte")
    if table.counter:
        counter = bits_of(signal_named(message, "counter", table.counter))
        if len(counter) < 2 or (e2e and len(counter) != 4):
            raise BadKeyError("counter", f"should have {'4' if e2e else 'at least 2'} bits")
    nibble = {_bytes(1)[4:]: table.data_id >> 8} if table.data_id_mode == "nibble" else {}
    return checksum, counter, nibble


def _bytes(*indices: int) -> Bits:
    return tuple(8 * index + bit for index in indices for bit in range(8))
