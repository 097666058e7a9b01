"""One run, as `vobc node` serves it: the bench's orders go in, and the node's news comes out."""

import time
from collections import Counter, deque
from collections.abc import Callable, Sequence
from queue import SimpleQueue
from typing import Any

from hil.devices.remote.control import Order, Presence
from hil.errors import BenchError
from hil.links.adapters.adapter import Adapter
from hil.links.can.hub_client import HubClient
from hil.runners.realtime.clock import Pace
from hil.runners.realtime.node_link import Muted, News, Setup, Start, Stop
from hil.runners.realtime.node_loop import BusEnd, NodeLoop
from hil.simulation.host import INBOX_LIMIT
from vobc.interface.node import Frame, Packet


class AdapterEnd:
    """An adapter of the node's own, read once a cycle."""

    def __init__(self, adapter: Adapter) -> None:
        self.adapter = adapter
        self._arrived: deque[Frame] = deque(maxlen=INBOX_LIMIT)
        adapter.start(self._arrived.extend)

    def receive(self) -> Sequence[Frame]:
        return [self._arrived.popleft() for _ in range(len(self._arrived))]

    def send(self, frames: Sequence[Frame]) -> None:
        self.adapter.send(frames)


class ServedRun:
    def __init__(
        self,
        setup: Setup,
        first: Order,
        presence: Presence,
        own: AdapterEnd | None,
        speak: Callable[[], None],
    ) -> None:
        """It keeps `presence` up to date, and calls `speak` when that cannot wait."""
        self.presence = presence
        self.ordered_s = time.monotonic()
        self._speak = speak
        self._own = own
        self._orders: SimpleQueue[Any] = SimpleQueue()
        self._boot: int | None = None
        self._has_time = False
        self._hub: HubClient | None = None
        bus: BusEnd | None = own
        if own:
            own.adapter.changes.clear()
        elif setup.spec.bus:
            try:
                bus = self._hub = HubClient(*first.hub, setup.channel)
            except BenchError as error:
                presence.trouble = f"{error}. Set hub.host in the bench file, or give it --can."
        self.loop = NodeLoop(setup, self._orders, self._on_news, bus)

    def obey(self, order: Order) -> None:
        presence, put = self.presence, self._orders.put
        presence.obeyed, self.ordered_s = order.number, time.monotonic()
        del presence.events[: order.events_heard - presence.first_event]
        presence.first_event = order.events_heard
        if order.run_s is not None and not self._has_time:
            # Once: from here on the node keeps its own time, as a device would.
            self._has_time = True
            put(Pace(time.perf_counter(), order.run_s))
        if order.boot != self._boot:
            self._boot = order.boot
            put(Stop())
            if order.boot is not None:
                put(Start(order.boot))
        put(order.conditions)
        put(Muted(order.muted))

    async def run(self, publish: Callable[[Sequence[Packet]], None]) -> None:
        try:
            await self.loop.run(publish)
        except BenchError as error:
            self.presence.trouble = str(error)
        finally:
            if self._hub:
                self._hub.close()

    def _on_news(self, news: News) -> None:
        presence = self.presence
        presence.events += news.events
        presence.rejected = dict(Counter(presence.rejected) + news.rejected)
        presence.timing.merge(news.timing)
        presence.worst_lateness_s = max(presence.worst_lateness_s, news.worst_lateness_s)
        presence.to_relay += news.to_relay
        while self._own and self._own.adapter.changes:
            if reason := self._own.adapter.changes.popleft():
                presence.trouble = f"It lost {self._own.adapter.link}: {reason}"
        if news.events or news.to_relay:
            self._speak()
