"""Translates for the radio of ACME's VOBC.

A telegram is one datagram: a message number, a sequence number, the name of the far node, the
variables as deflated JSON under ACME's own names, and a CRC-32 of all that.
"""

import json
import struct
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

from vobc.device_protocol import DeviceProtocol, RadioMessage, Rejected, Signals, Telegram

HEAD = struct.Struct(">BI32p")
SIGN_OF_LIFE = 0
NUMBERS = {"grant": 3, "orders": 24, "track-request": 34, "claim": 132, "report": 136}
VARIABLES = {"train": "NID_TRAIN", "held": "MA", "want": "MA_REQUEST", "front": "POSITION"}


def pack(number: int, sequence: int, peer: str, variables: Mapping[str, Any]) -> bytes:
    data = HEAD.pack(number, sequence, peer.encode()) + zlib.compress(
        json.dumps(variables).encode()
    )
    return data + zlib.crc32(data).to_bytes(4)


def unpack(data: bytes) -> tuple[int, int, str, dict[str, Any]] | None:
    if len(data) < HEAD.size + 4 or zlib.crc32(data[:-4]).to_bytes(4) != data[-4:]:
        return None
    number, sequence, peer = HEAD.unpack_from(data)
    return number, sequence, peer.decode(), json.loads(zlib.decompress(data[HEAD.size : -4]))


class AcmeRadio(DeviceProtocol):
    translates = ("radio",)

    def __init__(self) -> None:
        self._sent = self._heard = 0

    def to_device(self, now_s: float, message: Signals | RadioMessage) -> Iterator[Telegram]:
        if isinstance(message, RadioMessage) and message.body["type"] in NUMBERS:
            variables = {VARIABLES.get(key, key): value for key, value in message.body.items()}
            self._sent += 1
            yield Telegram(
                pack(NUMBERS[variables.pop("type")], self._sent, message.peer, variables)
            )

    def from_device(self, now_s: float, telegram: Telegram) -> Iterator[RadioMessage | Rejected]:
        if (unpacked := unpack(telegram.data)) is None:
            yield Rejected("telegram-checksum")
            return
        number, sequence, peer, variables = unpacked
        kind = next((name for name, each in NUMBERS.items() if each == number), None)
        if number == SIGN_OF_LIFE:
            self._heard = sequence  # After a restart it counts anew.
        elif kind is None or sequence <= self._heard:
            yield Rejected("telegram-out-of-order" if kind else "telegram-unknown")
        else:
            self._heard, ours = sequence, {theirs: key for key, theirs in VARIABLES.items()}
            body = {ours.get(key, key): value for key, value in variables.items()}
            yield RadioMessage(peer, body | {"type": kind})
