"""The lockstep runner: one process, virtual time, and the same bytes from the same seed."""

import hashlib
import heapq
from collections.abc import Iterator
from itertools import count

from hil.simulation.assembly import RunKeys
from hil.simulation.host import NodeSpec
from hil.simulation.simulation import Simulation
from vobc.interface.node import SILENCE, Output, Packet

_RADIO_DELAY_S = (0.005, 0.020)


def lockstep_keys(seed: int) -> RunKeys:
    """Nothing leaves the process, so the key may follow from the seed."""
    return RunKeys(f"fast-{seed}", hashlib.sha256(f"lockstep/{seed}".encode()).digest())


class Lockstep:
    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._random = simulation.world.random("radio").random
        self._in_the_air: list[tuple[float, int, Packet]] = []
        self._sent = count()

    def ticks(self) -> Iterator[float]:
        """Run, and yield the time after each cycle."""
        simulation = self._simulation
        half_cycle_s = simulation.plan.cycle_s / 2
        simulation.switch_on()
        for tick in count():
            simulation.begin_tick(tick)
            self._step_hosts(tick, simulation.now_s, apart=False)
            simulation.end_tick()
            # As in real time, the VOBCs step half a cycle after everything else.
            self._step_hosts(tick, simulation.now_s + half_cycle_s, apart=True)
            yield simulation.now_s
            if simulation.finished:
                return

    def _step_hosts(self, tick: int, now_s: float, apart: bool) -> None:
        nodes, in_the_air = self._simulation.nodes, self._in_the_air
        while in_the_air and in_the_air[0][0] <= now_s:
            nodes.deliver_packet(heapq.heappop(in_the_air)[2])
        for host in nodes.due(tick, apart):
            output = host.step(now_s)
            if output is not SILENCE:
                self._send(host.spec, now_s, output)

    def _send(self, spec: NodeSpec, now_s: float, output: Output) -> None:
        simulation = self._simulation
        if output.frames and spec.bus:
            simulation.on_frames(now_s, spec.bus, output.frames)
        if output.packets:
            # One delay for them all, as a TCP connection keeps its order.
            least_s, most_s = _RADIO_DELAY_S
            arrives_s = now_s + least_s + self._random() * (most_s - least_s)
            for packet in output.packets:
                simulation.on_packet(now_s, packet)
                heapq.heappush(self._in_the_air, (arrives_s, next(self._sent), packet))
        for event in output.events:
            simulation.tell(now_s, spec.name, event)
