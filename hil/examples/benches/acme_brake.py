"""Stands in for the made-up ACME brake unit, behind an SLCAN adapter on a loopback TCP port.

    python acme_brake.py [PORT]

It knows its own DBC and nothing of the bench, as a real one would.
"""

import contextlib
import socket
import sys
import time
from binascii import crc_hqx
from pathlib import Path
from typing import Any

from cantools.database import Database

DBC = Database()
DBC.add_dbc_file(Path(__file__).with_name("acme-brake.dbc"), encoding="utf-8")

STATUS_PERIOD_S = 0.04
DEMAND_LIFE_S = 0.25
KEY_LIFE_S = 0.5
KPA_PER_KMH_S = 250 / 3.6


def crc8(data: bytes, crc: int) -> int:
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ 0x1D if crc & 0x80 else crc << 1) & 0xFF
    return crc


class BrakeUnit:
    def __init__(self) -> None:
        self.demand: Any = None
        self.demand_s = self.key_s = -1e9
        self.alive = 0

    def receive(self, can_id: int, data: bytes, now_s: float) -> None:
        if can_id == 0x100 and len(data) == 8 and data[0] == crc8(b"\x17\x0b" + data[1:], 0):
            demand: Any = DBC.decode_message(can_id, data)
            if self.demand is None or demand["Alive"] != self.demand["Alive"]:
                self.demand, self.demand_s = demand, now_s
        elif can_id == 0x101 and len(data) == 2 and data[1] == crc8(data[:1], 0xFF) ^ 0xFF:
            self.key_s = now_s if data[0] & 1 else -1e9

    def status(self, now_s: float) -> bytes:
        lost, manual = now_s - self.demand_s > DEMAND_LIFE_S, now_s - self.key_s < KEY_LIFE_S
        vented = not manual and (lost or self.demand["EmergencyLoop"] != "Closed")
        self.alive = (self.alive + 1) % 256
        signals = {
            "Crc": 0,
            "Alive": self.alive,
            "CylinderPressure": 0
            if lost
            else min(600, self.demand["Deceleration"] * KPA_PER_KMH_S),
            "Valve": "Vented" if vented else "Charged",
            "DemandLost": int(lost),
        }
        body = DBC.encode_message("BCU_Status", signals)[2:]
        return crc_hqx(body + b"\x18\x0b", 0xFFFF).to_bytes(2, "little") + body


def serve(link: socket.socket) -> None:
    unit, text, due_s = BrakeUnit(), b"", 0.0
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    link.settimeout(STATUS_PERIOD_S / 4)
    while True:
        with contextlib.suppress(TimeoutError):
            if not (data := link.recv(4096)):
                return
            *lines, text = (text + data).split(b"\r")
            for line in lines:
                if line.startswith(b"t"):
                    frame = bytes.fromhex(line[5:].decode())
                    unit.receive(int(line[1:4], 16), frame, time.monotonic())
        if (now_s := time.monotonic()) >= due_s:
            due_s = now_s + STATUS_PERIOD_S
            link.sendall(b"B18FF12229%s\r" % unit.status(now_s).hex().upper().encode())
            if unit.alive % 25 == 0:
                link.sendall(b"t70022A00\r")  # Diagnostics, which the bench does not map.


if __name__ == "__main__":
    port = int(sys.argv[1]) if sys.argv[1:] else 29600
    with (
        socket.create_server(("127.0.0.1", port)) as server,
        contextlib.suppress(KeyboardInterrupt),
    ):
        print(f"socket://127.0.0.1:{server.getsockname()[1]}", flush=True)
        while True:
            with server.accept()[0] as client, contextlib.suppress(OSError):
                serve(client)
