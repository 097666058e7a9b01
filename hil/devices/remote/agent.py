"""`vobc node`: waits for a bench, serves its run, and waits for the next."""

import asyncio
import gc
import secrets
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from hil.devices.remote.control import PERIOD_S, Order, Presence, fingerprint, seal, unseal
from hil.devices.remote.served_run import AdapterEnd, ServedRun
from hil.errors import InputError
from hil.links.mqtt.broker_address import BrokerAddress
from hil.links.mqtt.client import MqttRadio, cancel
from hil.links.mqtt.topics import CONTROL
from hil.runners.realtime.broker_link import LONGEST_OUTAGE_S
from hil.runners.realtime.node_link import Setup
from hil.runners.realtime.runner import inner_channel
from hil.scenario.planning.plan import Plan
from hil.simulation.assembly import RunKeys, build_world, node_specs
from vobc.interface.node import Packet

_BROKER_ANSWERS_S = 10.0
_ORPHANED_S = LONGEST_OUTAGE_S + 5


class Agent:
    def __init__(
        self,
        name: str,
        plan: Plan,
        broker: BrokerAddress,
        keys: RunKeys,
        own: AdapterEnd | None,
        say: Callable[[str], None],
    ) -> None:
        self.stopped = False
        """Set it to end `run`. Safe in a signal handler."""
        self._name, self._plan, self._broker, self._keys = name, plan, broker, keys
        self._own, self._say = own, say
        self._idle = Presence(
            instance=secrets.token_hex(8), railway=fingerprint(plan), own_adapter=own is not None
        )
        self._number = 0
        self._current: ServedRun | None = None
        self._working: asyncio.Task[None] | None = None
        self._served: set[str] = set()
        self._orders: asyncio.Queue[Order] = asyncio.Queue()
        self._radio = MqttRadio(broker, keys.run_id, name, self._on_packet)

    async def run(self, once: bool) -> None:
        async with self._radio.running() as radio:
            deadline_s = time.monotonic() + _BROKER_ANSWERS_S
            while not radio.connected.is_set():
                if self.stopped or time.monotonic() > deadline_s:
                    raise InputError(self._broker.trouble(radio.last_error))
                await asyncio.sleep(PERIOD_S / 10)
            gc.freeze()
            self._say(f"waits for a bench on {self._broker}, run id {self._keys.run_id}.")
            while not (self.stopped or (once and self._served and not self._current)):
                self._speak()
                try:
                    await self._obey(await asyncio.wait_for(self._orders.get(), 2 * PERIOD_S))
                except TimeoutError:
                    if self._current and time.monotonic() - self._current.ordered_s > _ORPHANED_S:
                        await self._end("has lost the bench.")
            await self._end("is stopped.")
            await asyncio.sleep(PERIOD_S)  # For the last word to leave.

    def _on_packet(self, packet: Packet) -> None:
        if packet.network != CONTROL:
            if self._current:
                self._current.loop.hear(packet)
        elif order := unseal(Order, packet, self._keys.key):
            self._orders.put_nowait(order)

    async def _obey(self, order: Order) -> None:
        mine = order.instance == self._idle.instance
        if mine and order.session not in self._served:
            await self._end("is called to another run.")
            self._begin(order)
        current = self._current
        if not current or order.session != current.presence.session:
            return
        if order.number > current.presence.obeyed and not mine:
            await self._end("stands down, since another process has its name.")
        elif order.number > current.presence.obeyed:
            current.obey(order)
            if order.over:
                self._speak()
                await self._end("has finished the run.")

    def _begin(self, order: Order) -> None:
        plan, keys = self._plan, replace(self._keys, first_boot=order.first_boot)
        # Made afresh, since an ATS keeps its records across restarts, but not across runs.
        specs = node_specs(plan, build_world(plan), keys, deque())
        spec = next(each for each in specs if each.name == self._name)
        setup = Setup(
            spec,
            order.seed,
            plan.cycle_s,
            keys.run_id,
            self._broker,
            order.hub[1],
            inner_channel(spec.bus or CONTROL),
            record_steps=False,
            relayed=order.relayed,
        )
        presence = self._idle.model_copy(update={"session": order.session}, deep=True)
        self._served.add(order.session)
        self._current = ServedRun(setup, order, presence, self._own, self._speak)
        self._working = asyncio.create_task(self._current.run(self._radio.send))
        self._say(f"joins a run. {presence.trouble or ''}".rstrip())

    async def _end(self, why: str) -> None:
        if self._working:
            await cancel(self._working)
            self._say(why)
        self._current = self._working = None

    def _speak(self) -> None:
        if self._working and self._working.done():
            self._working.result()  # A node that has raised must not pass for a live one.
        presence = self._current.presence if self._current else self._idle
        presence.number = self._number = self._number + 1
        self._radio.send([seal(presence, self._name, CONTROL, self._keys.key)])
        presence.to_relay = []
