"""Stands in for ACME's CANopen devices, on the durand stack: `pip install durand`.

python canopen_units.py brake [--no-watchdog]
python canopen_units.py encoder
"""

import contextlib
import sys
from collections.abc import Callable, Iterable
from typing import Any

from durand import DatatypeEnum, MinimalNode, Variable, set_scheduler
from durand.scheduler import VirtualScheduler

from hil.examples.benches.stand_in import Frame, serve

VENDOR_ID = 0xAC3E
KPA_PER_MPS2 = 250
RPDO_TIME_OUT = 0x8250
U8, U16, U32 = DatatypeEnum.UNSIGNED8, DatatypeEnum.UNSIGNED16, DatatypeEnum.UNSIGNED32


class Port:
    """The network, as one of durand's nodes sees it."""

    def __init__(self, sent: list[Frame]) -> None:
        self.subscriptions: dict[int, Callable[[int, bytes], None]] = {}
        self._sent = sent

    def add_subscription(self, cob_id: int, callback: Callable[[int, bytes], None]) -> None:
        self.subscriptions[cob_id] = callback

    def remove_subscription(self, cob_id: int) -> None:
        self.subscriptions.pop(cob_id, None)

    def send(self, cob_id: int, data: bytes) -> None:
        self._sent.append((cob_id, bytes(data)))


class Nodes:
    def __init__(self) -> None:
        self.now_s = 0.0
        self._sent: list[Frame] = []
        self._ports: list[Port] = []
        self._timers, self._timed_s = VirtualScheduler(), -1.0
        set_scheduler(self._timers)

    def add(self, node_id: int, product: int, objects: dict[int, tuple[Any, ...]]) -> Any:
        self._ports.append(Port(self._sent))
        node = MinimalNode(self._ports[-1], node_id)
        for index, described in objects.items():
            node.object_dictionary[index] = Variable(*described)
        node.object_dictionary.write(0x1018, 1, VENDOR_ID)
        node.object_dictionary.write(0x1018, 2, product)
        return node

    def step(self, now_s: float, frames: Iterable[Frame]) -> list[Frame]:
        self.now_s = now_s
        # Its scheduler must not be run further at once than the shortest of its periods.
        self._timed_s = max(self._timed_s, now_s - 1.0)
        while self._timed_s < now_s:
            self._timed_s += 0.005
            self._timers.run(0.005)
        for can_id, data in frames:
            self.work()
            for port in self._ports:
                # durand trips over a SYNC that comes before it is started.
                with contextlib.suppress(TypeError):
                    if callback := port.subscriptions.get(can_id):
                        callback(can_id, data)
        sent, self._sent[:] = [*self._sent], []
        return sent

    def work(self) -> None:
        """Brings the outputs up to date."""


class BrakeUnit(Nodes):
    def __init__(self, has_a_watchdog: bool = True) -> None:
        super().__init__()
        inputs = {0x2000: (U16, "rw"), 0x2001: (U8, "rw"), 0x2002: (U8, "rw")}
        others = {0x2010: (U16, "rw", 1000), 0x2100: (U16, "ro"), 0x2101: (U8, "ro")}
        self.node = self.add(5, 9, inputs | others)
        self._objects = self.node.object_dictionary
        self._objects.download_callbacks[0x2001, 0].add(self._on_demand)
        self._has_a_watchdog = has_a_watchdog
        self._demand_s, self._is_lost = 0.0, True

    def work(self) -> None:
        read, write = self._objects.read, self._objects.write
        is_old = self.now_s - self._demand_s > read(0x2010, 0) / 1000
        if is_old and self._has_a_watchdog and not self._is_lost:
            self._is_lost = True
            self.node.emcy.set(RPDO_TIME_OUT, 0x11)
        is_vented = not read(0x2002, 0) and (self._is_lost or not read(0x2001, 0) & 1)
        pressure_kpa = 0 if self._is_lost else round(read(0x2000, 0) / 1000 * KPA_PER_MPS2)
        for index, value in ((0x2100, pressure_kpa), (0x2101, is_vented | self._is_lost << 1)):
            if read(index, 0) != value:
                write(index, 0, value)

    def _on_demand(self, _: int) -> None:
        self._demand_s, self._is_lost = self.now_s, False


class EncoderOnAShaft(Nodes):
    """A CiA 406 encoder, and the drive that turns it."""

    def __init__(self) -> None:
        super().__init__()
        encoder = self.add(6, 12, {0x6002: (U32, "rw", 1 << 24), 0x6004: (U32, "ro")})
        drive = self.add(7, 3, {0x2000: (DatatypeEnum.INTEGER32, "rw")})
        self._encoder, self._drive = encoder.object_dictionary, drive.object_dictionary

    def work(self) -> None:
        # It is absolute, and was not mounted at its zero.
        position = (self._drive.read(0x2000, 0) + 39_000) % self._encoder.read(0x6002, 0)
        if position != self._encoder.read(0x6004, 0):
            self._encoder.write(0x6004, 0, position)


if __name__ == "__main__":
    serve(
        EncoderOnAShaft() if "encoder" in sys.argv else BrakeUnit("--no-watchdog" not in sys.argv)
    )
