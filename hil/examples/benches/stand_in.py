"""What the stand-ins on CAN share: they join the bus that the bench names in their environment."""

import os
import time
from collections.abc import Iterable
from typing import NoReturn, Protocol

import can

Frame = tuple[int, bytes]
"""An id, which is extended if it is above 0x7FF, and the data."""

_LOOK_EVERY_S = 0.005


class Unit(Protocol):
    def step(self, now_s: float, frames: Iterable[Frame]) -> Iterable[Frame]: ...


def serve(unit: Unit) -> NoReturn:
    bus = _join()
    while True:
        heard = bus.recv(_LOOK_EVERY_S)
        frames = [(heard.arbitration_id, bytes(heard.data))] if heard else []
        for can_id, data in unit.step(time.monotonic(), frames):
            bus.send(can.Message(arbitration_id=can_id, data=data, is_extended_id=can_id > 0x7FF))


def _join() -> can.BusABC:
    if hub := os.environ.get("VOBC_HUB"):
        host, _, port = hub.rpartition(":")
        channel = os.environ["VOBC_BUS"]
        return can.Bus(
            channel, "socketcand", ignore_config=True, host=host, port=int(port), tcp_tune=True
        )
    interface, _, channel = os.environ["VOBC_CAN"].partition(":")
    return can.Bus(channel, interface, ignore_config=True)
