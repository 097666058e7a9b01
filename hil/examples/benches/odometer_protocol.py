"""Translates for ACME's odometer, whose test input takes the place of its two tachometers.

A telegram is A5 5A, a type, a length, the payload, and a CRC-16/XMODEM of all after the A5 5A.
Numbers are big-endian.
"""

import struct
from binascii import crc_hqx
from collections.abc import Iterator

from vobc.device_protocol import DeviceProtocol, RadioMessage, Rejected, Signals, Telegram

START = b"\xa5\x5a"
PING, TURN, TOTALS = 0x01, 0x02, 0x82
TURN_PAYLOAD = struct.Struct(">HHH")
"""Each wheel's position in pulses, and a tag."""
TOTALS_PAYLOAD = struct.Struct(">iiHB")
"""Each wheel's travel in mm, the tag, and 0 if the odometer is healthy."""
MM_A_PULSE = 5


def telegram(kind: int, payload: bytes = b"") -> Telegram:
    body = bytes([kind, len(payload)]) + payload
    return Telegram(START + body + crc_hqx(body, 0).to_bytes(2))


def cut_telegrams(waiting: bytearray) -> Iterator[tuple[int, bytes] | None]:
    """Takes each whole one out of a stream: its type and its payload, or None if it is damaged."""
    while (start := waiting.find(START)) >= 0 and len(waiting) >= start + 4:
        end = start + 6 + min(waiting[start + 3], TOTALS_PAYLOAD.size)
        if len(waiting) < end:
            break
        body = bytes(waiting[start + 2 : end])
        is_sound = crc_hqx(body, 0) == 0
        del waiting[: end if is_sound else start + 1]
        yield (body[0], body[2:-2]) if is_sound else None
    del waiting[: -6 - TOTALS_PAYLOAD.size]


class AcmeOdometer(DeviceProtocol):
    sends = ("Odometry",)

    def __init__(self) -> None:
        self._waiting = bytearray()

    def greeting(self) -> Iterator[Telegram]:
        yield telegram(PING)

    def to_device(self, now_s: float, message: Signals | RadioMessage) -> Iterator[Telegram]:
        if isinstance(message, Signals) and message.message == "PlantWheels":
            fields = (message.values[name] for name in ("pulses_a", "pulses_b", "stamp_ms"))
            yield telegram(TURN, TURN_PAYLOAD.pack(*fields))

    def from_device(self, now_s: float, telegram: Telegram) -> Iterator[Signals | Rejected]:
        self._waiting += telegram.data
        for whole in cut_telegrams(self._waiting):
            if whole is None:
                yield Rejected("odometer-checksum")
            elif whole[0] == TOTALS and len(whole[1]) == TOTALS_PAYLOAD.size:
                a_mm, b_mm, tag, trouble = TOTALS_PAYLOAD.unpack(whole[1])
                pulses_a, pulses_b = (mm // MM_A_PULSE % 65536 for mm in (a_mm, b_mm))
                values = {"pulses_a": pulses_a, "pulses_b": pulses_b, "stamp_ms": tag}
                yield Rejected("odometer-unhealthy") if trouble else Signals("Odometry", values)
