"""The bench's own connection to the broker: its nodes speak by it, and the monitor listens."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractAsyncContextManager

from hil.runners.bench import Bench
from hil.transports.broker_address import BrokerAddress
from hil.transports.mqtt import MqttRadio
from hil.transports.topics import CONTROL
from vobc.interface.node import Event, Packet

LONGEST_OUTAGE_S = 30.0
_DEAF_AFTER_S = 3.0


class Airwaves:
    radio: MqttRadio

    def __init__(self, bench: Bench) -> None:
        self.relayed: dict[str, Callable[[Packet], None]] = {}
        """Messages for these nodes are handed to a function, which publishes what is left."""
        self.muted: frozenset[str] = frozenset()
        self.on_control: Callable[[Packet], None] = lambda _: None
        self.clear_s = 0.0
        """Since when the broker has worked. Infinite during an outage."""
        self._bench = bench
        self._unanswered_s = math.inf
        """On the host's clock, which a change of speed leaves alone."""
        self._lost_s = 0.0

    def connect(self, broker: BrokerAddress) -> AbstractAsyncContextManager[MqttRadio]:
        self.radio = MqttRadio(broker, self._bench.keys.run_id, None, self._on_packet)
        return self.radio.running()

    def send(self, packets: Sequence[Packet]) -> None:
        for packet in packets:
            if relay := self.relayed.get(packet.destination):
                relay(packet)
            else:
                self.publish(packet)

    def publish(self, packet: Packet) -> None:
        # The bench hears its own messages, so a broker that stays connected but mute shows too.
        self._unanswered_s = min(self._unanswered_s, time.monotonic())
        self.radio.send([packet])

    def watch(self) -> None:
        """Once a cycle."""
        bench, now_s = self._bench, self._bench.now_s
        deaf = time.monotonic() - self._unanswered_s > _DEAF_AFTER_S
        working = self.radio.connected.is_set() and not deaf
        if self.clear_s < math.inf and not working:
            self.clear_s, self._lost_s = math.inf, now_s
            bench.tell(now_s, "bench", Event("broker-lost", {}))
        elif self.clear_s == math.inf and working:
            self.clear_s, away_s = now_s, round(now_s - self._lost_s, 1)
            bench.tell(now_s, "bench", Event("broker-restored", {"after_s": away_s}))
            bench.notices.append(f"The broker was away for {away_s} s, from {self._lost_s:.1f} s.")
        elif not working and now_s - self._lost_s > LONGEST_OUTAGE_S:
            bench.break_down(
                f"The broker was away for over {LONGEST_OUTAGE_S:.0f} s, and the monitor deaf."
            )

    def conclude(self) -> None:
        if self.clear_s == math.inf:
            radio = self.radio
            why = "it passes no messages on" if radio.connected.is_set() else radio.last_error
            self._bench.break_down(f"The broker was lost and did not come back: {why}.")

    def _on_packet(self, packet: Packet) -> None:
        self._unanswered_s = math.inf
        if packet.network == CONTROL:
            self.on_control(packet)
        elif packet.source not in self.muted:
            self._bench.on_packet(self._bench.now_s, packet)
            self._bench.crew.deliver_packet(packet)
