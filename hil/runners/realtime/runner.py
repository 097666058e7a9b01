"""The real-time runner: a process for each VOBC, on real CAN and MQTT connections."""

import asyncio
import gc
import secrets
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractAsyncContextManager, AsyncExitStack, suppress
from itertools import count

from hil.errors import BenchError, InputError
from hil.files.safe_text import file_stem
from hil.links.can.hub import LOOPBACK, Hub
from hil.links.mqtt.broker_address import BrokerAddress
from hil.processes.child import Child
from hil.runners.realtime.broker_link import BrokerLink
from hil.runners.realtime.clock import Pace
from hil.runners.realtime.node_link import Muted, Setup
from hil.runners.realtime.remote_node import RemoteNode
from hil.runners.realtime.timing_stats import TimingStats
from hil.runners.runner import Result, Runner
from hil.simulation.assembly import RunKeys
from hil.simulation.simulation import Simulation
from vobc.interface.node import Packet
from vobc.interface.timing import WATCHDOG_SLACK_S

Attachment = Callable[["RealTime"], AbstractAsyncContextManager[object]]
"""Something that lives beside a run, such as an adapter or the console.

It is entered once the buses exist and before any node starts, and left after the last cycle.
"""

_START_UP_S = 120.0
_BROKER_ANSWERS_S = 5.0
_LAUNCH_EARLY_S = 10.0
_PAUSE_POLL_S = 0.05
_NEWS_TAKES_S = 0.5
"""Until the bench knows of trouble in another process."""


def fresh_keys() -> RunKeys:
    return RunKeys(secrets.token_hex(4), secrets.token_bytes(32))


def inner_channel(bus: str) -> str:
    """The hub's channel for the bench's own processes. A gateway may stand behind the plain one."""
    return f"{file_stem(bus)}.bench"


class RealTime(Runner):
    def __init__(
        self,
        simulation: Simulation,
        broker: BrokerAddress | None,
        attachments: Sequence[Attachment] = (),
    ) -> None:
        super().__init__(simulation)
        self.channels = {
            channel: bus
            for name, bus in self.buses.items()
            for channel in (file_stem(name), inner_channel(name))
        }
        """What the hub serves."""
        self.hub = Hub(self.channels)
        self.broker = broker
        self.broker_link = BrokerLink(simulation, self._deliver)
        self.remotes: dict[str, RemoteNode] = {}
        self.pace = Pace(0.0, speed=0.0)
        self.all_virtual = True
        """False once an adapter or an external node is attached: their time cannot be bent."""
        self.companions: list[Callable[[], AbstractAsyncContextManager[object]]] = []
        """Like attachments, but entered once the radio is up, and left before it goes."""
        self.timings: list[TimingStats] = []
        """Of every VOBC."""
        self.on_start: Callable[[], None] = lambda: None
        """Called just before the first cycle."""
        self._attachments = attachments
        self._embedded: Child | None = None
        self._to_launch: list[tuple[float, str]] = []

    @property
    def now_s(self) -> float:
        return max(0.0, self.pace.now_s())

    def transmit(self, packets: Sequence[Packet]) -> None:
        self.broker_link.send(packets)

    def wait_on(self, work: Callable[[], Result], then: Callable[[Result], None]) -> None:
        loop = asyncio.get_running_loop()

        def in_a_thread() -> None:
            result = work()
            with suppress(RuntimeError):  # The run is over, and its loop closed.
                loop.call_soon_threadsafe(then, result)

        threading.Thread(target=in_a_thread, daemon=True).start()

    def set_speed(self, speed: float) -> None:
        """Run faster or slower than real time, or with 0 pause. Only for all-virtual benches."""
        if speed != 1 and not self.all_virtual:
            raise InputError("A bench with hardware or external nodes runs only in real time.")
        self._set_pace(self.pace.at_speed(speed))

    def mute(self, node: str, muted: bool) -> None:
        """Keep a device's messages from everybody, or let them through again."""
        link = self.broker_link
        link.muted = link.muted | {node} if muted else link.muted - {node}
        for remote in self.remotes.values():
            remote.tell(Muted(link.muted))

    async def run(self) -> None:
        async with AsyncExitStack() as stack:
            if self.broker is None:
                self._embedded = Child("hil.links.mqtt.embedded_broker")
                stack.callback(self._embedded.wait)
                stack.callback(self._embedded.kill)
            await self.hub.open()
            stack.callback(self.hub.close)
            for attachment in self._attachments:
                await stack.enter_async_context(attachment(self))
            await self._connect_radio(stack)
            await self._launch_nodes(stack)
            for companion in self.companions:
                await stack.enter_async_context(companion())
            if not self.simulation.stopped:
                await self._cycle()
                self._account()

    async def _connect_radio(self, stack: AsyncExitStack) -> None:
        if embedded := self._embedded:
            await self.wait_for(lambda: bool(embedded.inbox) or not embedded.alive, _START_UP_S)
            if not embedded.inbox:
                raise BenchError("The embedded broker did not start.")
            self.broker = BrokerAddress(LOOPBACK, embedded.inbox.popleft())
        assert self.broker
        radio = await stack.enter_async_context(self.broker_link.connect(self.broker))
        if not await self.wait_for(radio.connected.is_set, _BROKER_ANSWERS_S):
            kind = BenchError if embedded else InputError
            raise kind(self.broker.trouble(radio.last_error))

    async def _launch_nodes(self, stack: AsyncExitStack) -> None:
        simulation, plan = self.simulation, self.simulation.plan
        assert self.broker
        for name, host in simulation.hosts.items():
            if host.spec.own_process and name not in simulation.nodes.elsewhere:
                setup = Setup(
                    host.spec,
                    plan.scenario.seed,
                    plan.cycle_s,
                    simulation.keys.run_id,
                    self.broker,
                    self.hub.port,
                    inner_channel(host.spec.bus or ""),
                    record_steps=bool(simulation.taps.steps),
                    relayed=frozenset(self.broker_link.relayed),
                )
                remote = RemoteNode(simulation, setup, self.broker_link.send)
                simulation.nodes.elsewhere[name] = self.remotes[name] = remote
                self.timings.append(remote.timing)
                remote.tell(Muted(self.broker_link.muted))
                stack.callback(remote.close)
        due_s = {train.id: train.depart_s for train in plan.trains}
        self._to_launch = sorted(
            ((due_s[simulation.hosts[name].spec.train or ""], name) for name in self.remotes),
            reverse=True,
        )
        first = self._launch_due(0.0)

        def all_connected() -> bool:
            for remote in first:
                remote.collect()
                if remote.died:
                    raise BenchError(f"The process of {remote.name} ended as it started.")
            return all(remote.connected for remote in first)

        if not await self.wait_for(all_connected, _START_UP_S):
            raise BenchError("The VOBC processes did not connect to the broker in time.")

    def _launch_due(self, now_s: float) -> list[RemoteNode]:
        launched = []
        while self._to_launch and self._to_launch[-1][0] <= now_s + _LAUNCH_EARLY_S:
            launched.append(self.remotes[self._to_launch.pop()[1]])
            launched[-1].launch()
        return launched

    async def _cycle(self) -> None:
        simulation, cycle_s = self.simulation, self.simulation.plan.cycle_s
        self.on_start()
        simulation.switch_on()
        gc.freeze()
        self._set_pace(Pace(time.perf_counter() + 0.1))
        for tick in count():
            # Even when late, or the sockets would starve while the bench catches up.
            await self.broker_link.catch_up()
            while (wait_s := self.pace.wait_s(tick * cycle_s)) > 0 and not simulation.stopped:
                await asyncio.sleep(min(wait_s, _PAUSE_POLL_S))
            self._check_health(-wait_s * self.pace.speed if wait_s < 0 else 0.0)
            simulation.begin_tick(tick)
            self._step_nodes(tick)
            simulation.end_tick()
            self._launch_due(simulation.now_s)
            if simulation.finished:
                return

    def _step_nodes(self, tick: int) -> None:
        simulation, now_s = self.simulation, self.simulation.now_s
        for step in self.each_cycle:
            step(now_s)
        for host in simulation.nodes.running:
            if tick % host.spec.every == 0:
                self._send(host.spec, now_s, host.step(now_s))
        if self.mid_cycle:
            wait_s = self.pace.wait_s(now_s + simulation.plan.cycle_s / 2)
            asyncio.get_running_loop().call_later(wait_s, self._step_mid_cycle)

    def _step_mid_cycle(self) -> None:
        for step in self.mid_cycle:
            step(self.now_s)

    def _check_health(self, lateness_s: float) -> None:
        simulation = self.simulation
        self.broker_link.watch()
        for remote in self.remotes.values():
            remote.collect()
            lateness_s = max(lateness_s, remote.worst_lateness_s)
            if remote.died:
                simulation.break_down(
                    f"The process of {remote.name} ended, and no fault asked for it.",
                    simulation.now_s - _NEWS_TAKES_S,
                )
        if lateness_s > WATCHDOG_SLACK_S:
            simulation.break_down(
                f"The host fell more than {WATCHDOG_SLACK_S} s behind real time, which is too far "
                "to judge a device. Free some CPU, run fewer trains, or use --fast.",
                simulation.now_s - lateness_s - _NEWS_TAKES_S,
            )
        if self._embedded and not self._embedded.alive:
            simulation.break_down("The embedded broker ended.")

    def _account(self) -> None:
        self.broker_link.conclude()
        for remote in self.remotes.values():
            remote.close()
            remote.collect()
        if timings := self.timings:
            worst = max(timings, key=lambda one: (one.missed_deadlines, one.percentile_ms(0.99)))
            self.simulation.extra_results["timing"] = worst.to_json()

    def _set_pace(self, pace: Pace) -> None:
        self.pace = pace
        for remote in self.remotes.values():
            remote.tell(pace)

    async def wait_for(self, condition: Callable[[], bool], limit_s: float) -> bool:
        """Before the clock starts. False if the time ran out."""
        deadline_s = time.monotonic() + limit_s
        while not condition():
            if self.simulation.stopped:
                raise BenchError("The run was stopped before it began.")
            if time.monotonic() > deadline_s:
                return False
            await asyncio.sleep(0.005)
        return True
