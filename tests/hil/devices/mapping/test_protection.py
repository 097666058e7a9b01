"""Counters and checksums. The E2E frames were made with another implementation, autosar-e2e 1.0."""

import pytest
from cantools.database import Message, Signal

from hil.devices.bench_file.mapping_tables import ProtectionTable
from hil.devices.mapping.protection import Protection

IDS = {"data_ids": list(range(1, 17))}
FIRST_TWO_FRAMES = [
    ("e2e-1", {"data_id": 0x123}, "e9a0a2a3a4a5a6a7 b4a1a2a3a4a5a6a7"),
    (
        "e2e-1",
        {"data_id": 0x123, "data_id_mode": "alternating"},
        "eba0a2a3a4a5a6a7 27a1a2a3a4a5a6a7",
    ),
    ("e2e-1", {"data_id": 0x123, "data_id_mode": "low"}, "eba0a2a3a4a5a6a7 b6a1a2a3a4a5a6a7"),
    ("e2e-1", {"data_id": 0x123, "data_id_mode": "nibble"}, "c110a2a3a4a5a6a7 9c11a2a3a4a5a6a7"),
    ("e2e-11", {"data_id": 0x123}, "e9a0a2a3a4a5a6a7 b4a1a2a3a4a5a6a7"),
    ("e2e-2", IDS, "42a0a2a3a4a5a6a7 57a1a2a3a4a5a6a7"),
    # With no offset, profile 22 has the frames of profile 2.
    ("e2e-22", IDS, "42a0a2a3a4a5a6a7 57a1a2a3a4a5a6a7"),
    ("e2e-5", {"data_id": 0x1234}, "c8cc00a3a4a5a6a7 1b8b01a3a4a5a6a7"),
    (
        "e2e-5",
        {"data_id": 0x1234, "offset_bytes": 8},
        "a0a1a2a3a4a5a6a7b50100abacadaeaf a0a1a2a3a4a5a6a7664601abacadaeaf",
    ),
    (
        "e2e-4",
        {"data_id": 0x0A0B0C0D},
        "001000000a0b0c0dd6f4aaeaacadaeaf 001000010a0b0c0df551c7bbacadaeaf",
    ),
]


def protection(profile, length=8, signals=(), **keys):
    message = Message(1, "M", length, list(signals))
    return Protection(ProtectionTable(profile=profile, **keys), message)


@pytest.mark.parametrize(("profile", "keys", "frames"), FIRST_TWO_FRAMES)
def test_a_profile_agrees_with_a_peer_and_finds_every_flipped_bit(profile, keys, frames):
    expected = [bytes.fromhex(frame) for frame in frames.split()]
    length = len(expected[0])
    sender, receiver = (protection(profile, length, **keys) for _ in range(2))
    assert [sender.protect(bytes(range(0xA0, 0xA0 + length))) for _ in range(2)] == expected
    assert [receiver.check(frame) for frame in expected] == [None, None]
    flipped = [
        (int.from_bytes(expected[0]) ^ 1 << bit).to_bytes(length) for bit in range(8 * length)
    ]
    assert {receiver.check(frame) for frame in flipped} == {"can-damaged"}


@pytest.mark.parametrize(
    ("keys", "check"),
    [
        ({}, 0x4B),  # SAE J1850
        ({"polynomial": 0x2F}, 0xDF),  # AUTOSAR
        ({"polynomial": 0x07, "initial": 0, "final_xor": 0}, 0xF4),  # SMBus
        ({"polynomial": 0x31, "initial": 0, "final_xor": 0, "reflected": True}, 0xA1),  # Maxim
    ],
)
def test_a_plain_crc8_gives_its_catalogued_check_value(keys, check):
    sender = protection("crc8", 10, [Signal("Sum", 72, 8)], checksum="Sum", **keys)
    assert sender.protect(b"123456789\0")[-1] == check


def test_profile_1_counts_to_14():
    sender = protection("e2e-1", data_id=1)
    assert [sender.protect(bytes(8))[1] for _ in range(17)] == [*range(15), 0, 1]


def test_a_counter_rejects_repeats_and_jumps_and_then_recovers():
    counter = Signal("Alive", 1, 4, byte_order="big_endian")  # Across two bytes.
    sender, receiver = (protection("counter", 2, [counter], counter="Alive") for _ in range(2))
    frames = [sender.protect(bytes(2)) for _ in range(16)]
    assert frames[0b1001] == bytes([0b10, 0b01 << 6])
    order = [0, 1, 1, 4, 10, 11, 9]
    accepted = [number for number in order if receiver.check(frames[number]) is None]
    assert accepted == [0, 1, 4, 11]
