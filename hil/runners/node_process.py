"""The process of one VOBC: an asyncio loop on a real CAN connection and a real MQTT connection."""

import asyncio
import gc
import math
import sys
import time
from collections import Counter

from hil.errors import BenchError
from hil.runners.child import Parent
from hil.runners.clock import Pace, run_punctually
from hil.runners.host import Conditions, Host, Step
from hil.runners.node_link import Connected, News, Setup, Start
from hil.runners.timing_stats import TimingStats
from hil.transports.hub import LOOPBACK
from hil.transports.hub_client import HubClient
from hil.transports.mqtt import MqttRadio
from vobc.interface.node import Event

_NEWS_S = 0.25
_POLL_S = 0.02


class NodeProcess:
    def __init__(self, parent: Parent, setup: Setup) -> None:
        self._parent = parent
        self._setup = setup
        self._host = host = Host(setup.spec, setup.seed)
        self._radio = MqttRadio(setup.broker, setup.run_id, setup.spec.name, host.packets.append)
        self._bus = HubClient(LOOPBACK, setup.hub_port, setup.channel)
        self._pace: Pace | None = None
        self._events: list[tuple[float, Event]] = []
        self._steps: list[Step] = []
        self._timing = TimingStats()
        self._reported: Counter[str] = Counter()
        self._lateness_s = 0.0
        self._news_s = -math.inf
        if setup.record_steps:
            host.on_step = lambda _, step: self._steps.append(step)

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._radio.run())
            await self._radio.connected.wait()
            # What exists now lives for good, so the collector need never pause to look at it.
            gc.freeze()
            self._parent.send(Connected())
            while self._pace is None or self._host.node is None:
                await asyncio.sleep(_POLL_S / 4)
                self._obey()
                self._bus.receive()
            await self._cycle_for_ever(self._pace)

    def _obey(self) -> None:
        while not self._parent.inbox.empty():
            match self._parent.inbox.get():
                case Start(boot):
                    self._host.start(boot)
                case Pace() as pace:
                    self._pace = pace
                case Conditions() as conditions:
                    self._host.impose(conditions)

    async def _cycle_for_ever(self, pace: Pace) -> None:
        cycle_s = self._setup.cycle_s
        # Half a cycle after the bench, so that its wheel samples are fresh and the answer in time.
        tick = max(0, math.ceil(pace.now_s() / cycle_s - 0.5))
        last: tuple[Pace, float] | None = None
        while True:
            while (wait_s := pace.wait_s((tick + 0.5) * cycle_s)) > 0:
                await asyncio.sleep(min(wait_s, 2 * cycle_s))
                self._obey()
                pace = self._pace or pace
            woke_s = time.monotonic()
            if last and last[0] is pace and pace.speed == 1:
                self._timing.add(woke_s - last[1] - cycle_s)
            last = (pace, woke_s)
            self._lateness_s = max(self._lateness_s, -wait_s * pace.speed)
            self._step(pace.now_s())

            following = max(tick + 1, math.ceil(pace.now_s() / cycle_s - 0.5))
            self._timing.missed_deadlines += following - tick - 1
            tick = following

    def _step(self, now_s: float) -> None:
        self._host.frames.extend(self._bus.receive())
        output = self._host.step(now_s)
        if output.frames:
            self._bus.send(output.frames)
        if output.packets:
            self._radio.send(output.packets)
        self._events += [(now_s, event) for event in output.events]
        if self._events or now_s - self._news_s >= _NEWS_S:
            rejected = self._host.rejected
            news = News(
                self._events, self._steps, self._timing, rejected - self._reported, self._lateness_s
            )
            self._parent.send(news)
            self._events, self._steps, self._timing = [], [], TimingStats()
            self._reported, self._lateness_s, self._news_s = rejected, 0.0, now_s


async def _main(parent: Parent, setup: Setup) -> None:
    await NodeProcess(parent, setup).run()


if __name__ == "__main__":
    link = Parent()
    try:
        run_punctually(_main(link, link.inbox.get()))
    except* BenchError:
        # The bench has gone, or is about to notice that this process has.
        sys.exit(1)
