"""The lockstep runner: one process, virtual time, and the same bytes from the same seed."""

import hashlib
import heapq
from collections.abc import Iterator
from itertools import count

from hil.runners.assembly import RunKeys
from hil.runners.bench import Bench
from hil.runners.host import NodeSpec
from vobc.interface.node import SILENCE, Output, Packet

_RADIO_DELAY_S = (0.005, 0.020)


def lockstep_keys(seed: int) -> RunKeys:
    """Nothing leaves the process, so the key may follow from the seed."""
    return RunKeys(f"fast-{seed}", hashlib.sha256(f"lockstep/{seed}".encode()).digest())


class Lockstep:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._random = bench.world.random("radio").random
        self._in_the_air: list[tuple[float, int, Packet]] = []
        self._sent = count()

    def ticks(self) -> Iterator[float]:
        """Run, and yield the time after each cycle."""
        bench = self._bench
        half_cycle_s = bench.plan.cycle_s / 2
        bench.switch_on()
        for tick in count():
            bench.begin_tick(tick)
            self._step_hosts(tick, bench.now_s, apart=False)
            bench.end_tick()
            # As in real time, the VOBCs step half a cycle after everything else.
            self._step_hosts(tick, bench.now_s + half_cycle_s, apart=True)
            yield bench.now_s
            if bench.finished:
                return

    def _step_hosts(self, tick: int, now_s: float, apart: bool) -> None:
        crew, in_the_air = self._bench.crew, self._in_the_air
        while in_the_air and in_the_air[0][0] <= now_s:
            crew.deliver_packet(heapq.heappop(in_the_air)[2])
        for host in crew.due(tick, apart):
            output = host.step(now_s)
            if output is not SILENCE:
                self._send(host.spec, now_s, output)

    def _send(self, spec: NodeSpec, now_s: float, output: Output) -> None:
        bench = self._bench
        if output.frames and spec.bus:
            bench.on_frames(now_s, spec.bus, output.frames)
        if output.packets:
            # One delay for them all, as a TCP connection keeps its order.
            least_s, most_s = _RADIO_DELAY_S
            arrives_s = now_s + least_s + self._random() * (most_s - least_s)
            for packet in output.packets:
                bench.on_packet(now_s, packet)
                heapq.heappush(self._in_the_air, (arrives_s, next(self._sent), packet))
        for event in output.events:
            bench.tell(now_s, spec.name, event)
