"""A bench with devices, in virtual time: all is real but the adapter, the broker and the clock."""

import asyncio
from collections import Counter, deque
from contextlib import AsyncExitStack
from itertools import count

from hil.devices.bench_file import buses
from hil.run import session
from hil.runners.realtime.clock import Pace
from hil.runners.realtime.runner import RealTime
from hil.simulation.host import Host
from tests.hil.devices.benches import MAC_KEY, bench_file, run_on


class Wire:
    """Stands for an adapter, and the bus behind it."""

    jammed_s = 0.0

    def __init__(self, link):
        self.link, self.counts, self.changes = link, Counter(), deque()
        self.sent = []

    def __str__(self):
        return str(self.link)

    def start(self, deliver):
        self.deliver = deliver

    def send(self, frames):
        self.sent += frames

    def close(self):
        pass


class Air:
    def __init__(self):
        self.connected = asyncio.Event()
        self.connected.set()
        self.sent = []

    def send(self, packets):
        self.sent += packets


class Twin:
    """A device that is a second copy of the bench's own node, and is never switched off."""

    def __init__(self, name):
        self.name = name
        self.host = None

    def __call__(self, simulation, frames, packets):
        if self.host is None:
            self.host = Host(simulation.hosts[self.name].spec, seed=0)
            self.host.start()
        self.host.frames += [f for f in frames if f.can_id in self.host.node.listens_to]
        self.host.packets += [packet for packet in packets if packet.destination == self.name]
        return self.host.step(simulation.now_s)[:2]


def run_in_virtual_time(monkeypatch, folder, scenario, text, device, bus="T1", prepare=None):
    """`device(bench, frames, packets)` returns the frames and the packets that it sends."""
    wires = []

    class SteppedTime(RealTime):
        async def run(self):
            self.broker_link.radio = air = Air()
            async with AsyncExitStack() as stack:
                for attachment in self._attachments:
                    await stack.enter_async_context(attachment(self))
                self.simulation.switch_on()
                for tick in count():
                    await self.step(tick, air, wires[0])
                    if self.simulation.finished:
                        return

        async def step(self, tick, air, wire):
            self.pace = Pace(0.0, tick * self.simulation.plan.cycle_s, speed=0.0)
            self.simulation.begin_tick(tick)
            self._step_nodes(tick)
            self.simulation.end_tick()
            heard, said, wire.sent, air.sent = wire.sent, air.sent, [], []
            frames, packets = device(self.simulation, heard, said)
            wire.deliver(frames)
            for packet in (*said, *packets):
                self.broker_link._on_packet(packet)
            await asyncio.sleep(0)

    monkeypatch.setattr(session, "RealTime", SteppedTime)
    monkeypatch.setattr(buses, "Adapter", lambda link: wires.append(Wire(link)) or wires[0])
    monkeypatch.setenv("VOBC_MAC_KEY", MAC_KEY)
    return run_on(
        scenario,
        prepare,
        bench_path=bench_file(folder, text),
        can=[f"{bus}=virtual:lab"],
        broker="mqtt://127.0.0.1:1",
    )
