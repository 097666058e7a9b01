"""The bench's hold on a node that `vobc node` runs, here or on another host."""

import asyncio
import secrets
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from hil.devices.externals import External
from hil.devices.remote.control import PERIOD_S, Order, Presence, fingerprint, seal, unseal
from hil.errors import BenchError, InputError
from hil.links.mqtt.client import cancel
from hil.links.mqtt.topics import CONTROL
from hil.runners.realtime.runner import RealTime
from hil.runners.realtime.timing_stats import TimingStats
from hil.simulation.host import Conditions
from vobc.interface.node import Event, Packet
from vobc.interface.timing import WATCHDOG_SLACK_S

_SILENCE_S = 3.0
_OBEYS_WITHIN_S = 1.0
_FAREWELL_POLLS = 20


class DistantNode:
    def __init__(self, external: External, runner: RealTime, hub: tuple[str, int]) -> None:
        self.external = external
        self.heard = False
        self.timing = TimingStats()
        self._runner, self._simulation = runner, runner.simulation
        self._hub = hub
        self._session = secrets.token_hex(8)
        self._railway = fingerprint(runner.simulation.plan)
        self._last: Presence | None = None
        self._retired: set[str] = set()
        self._bad_key = self._on = self._over = False
        self._boot = -1
        self._conditions = Conditions()
        self._number = self._events_heard = 0
        self._heard_s = 0.0
        self._unobeyed: tuple[int, float] | None = None
        """The first order that carried a fault and has not been confirmed, and when it went."""

    @property
    def own_adapter(self) -> bool:
        return self._last is not None and self._last.own_adapter

    def start(self) -> None:
        self._boot, self._on = self._boot + 1, True
        self._order(is_fault=self._boot > 0)

    def stop(self) -> None:
        train = self._simulation.world.trains.get(self.external.role.train or "")
        self._on = False
        self._order(is_fault=not (train and train.left))

    def impose(self, conditions: Conditions) -> None:
        if conditions != self._conditions:
            self._conditions = conditions
            self._order(is_fault=True)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        repeating = asyncio.create_task(self._repeat())
        try:
            await self._join()
            self._simulation.taps.ticks.append(self._tick)
            yield
        finally:
            await cancel(repeating)
            self._over = True
            self._order()
            for _ in range(_FAREWELL_POLLS):
                if self._last and self._last.obeyed < self._number:
                    await asyncio.sleep(PERIOD_S / 10)

    def on_packet(self, packet: Packet) -> None:
        presence, last = unseal(Presence, packet, self._simulation.keys.key), self._last
        if presence is None:
            self._bad_key = True
        elif last is None or presence.instance != last.instance:
            if presence.instance not in self._retired:
                self._take_on(presence)
        elif presence.number > last.number and presence.session == self._session:
            self._last, self._heard_s = presence, self._simulation.now_s
            self._take_news(presence, last)

    def _has_answered(self) -> bool:
        last = self._last
        return last is not None and (last.railway != self._railway or last.session == self._session)

    async def _join(self) -> None:
        name = self.external.name
        if not await self._runner.wait_for(self._has_answered, self.external.wait_s):
            hint = f"Start `vobc node {name}` with the same scenario and bench file."
            if self._bad_key:
                hint = "Its messages fail their check: give it the same MAC key and release."
            raise BenchError(f"Nothing valid was heard from {name}, so it was not tested. {hint}")
        assert self._last
        if self._last.railway != self._railway:
            raise InputError(
                f"`vobc node {name}` was started with another line, other trains or another "
                "release. Start it with this scenario."
            )
        if self._last.trouble:
            raise BenchError(f"{name}: {self._last.trouble}")
        self.heard = True
        self._simulation.tell(0.0, name, Event("external-heard", {}))

    def _take_on(self, presence: Presence) -> None:
        if self._last:
            self._retired.add(self._last.instance)
        if self.heard:
            self._simulation.break_down(
                f"`vobc node {self.external.name}` was started anew, and no fault asked for it."
            )
            # To its peers and to itself it must be a restart, not a first start.
            self._boot += self._on
        identity = presence.model_dump(include={"instance", "number", "railway", "own_adapter"})
        self._last, self._events_heard = Presence(**identity), 0
        self._order()

    def _take_news(self, presence: Presence, last: Presence) -> None:
        simulation, name = self._simulation, self.external.name
        for now_s, event in presence.events[self._events_heard - presence.first_event :]:
            simulation.tell(now_s, name, event)
        self._events_heard = presence.first_event + len(presence.events)
        self._runner.broker_link.send(presence.to_relay)
        simulation.hosts[name].count_rejected(Counter(presence.rejected) - Counter(last.rejected))
        vars(self.timing).update(vars(presence.timing))
        if self._unobeyed and presence.obeyed >= self._unobeyed[0]:
            self._unobeyed = None
        if presence.trouble and self.heard:
            simulation.break_down(f"{name}: {presence.trouble}")
        if presence.worst_lateness_s > WATCHDOG_SLACK_S:
            simulation.break_down(
                f"The host of {name} fell more than {WATCHDOG_SLACK_S} s behind real time.",
                self._heard_s - presence.worst_lateness_s - PERIOD_S,
            )

    def _tick(self, now_s: float) -> None:
        name = self.external.name
        if now_s == 0:
            self._order()
        if now_s - max(self._heard_s, self._runner.broker_link.clear_s) > _SILENCE_S:
            self._simulation.break_down(
                f"{name} fell silent, and no fault asked for it.", self._heard_s
            )
        if self._unobeyed and now_s - self._unobeyed[1] > _OBEYS_WITHIN_S:
            self._simulation.break_down(f"A fault did not reach {name} in time.")

    async def _repeat(self) -> None:
        while True:
            await asyncio.sleep(PERIOD_S)
            self._order()

    def _order(self, is_fault: bool = False) -> None:
        runner, simulation = self._runner, self._simulation
        self._number += 1
        if is_fault and not self._unobeyed:
            self._unobeyed = (self._number, simulation.now_s)
        if self._last is None or self._last.railway != self._railway:
            return
        order = Order(
            session=self._session,
            instance=self._last.instance,
            number=self._number,
            seed=simulation.plan.scenario.seed,
            first_boot=simulation.keys.first_boot,
            hub=self._hub,
            relayed=frozenset(runner.broker_link.relayed),
            muted=runner.broker_link.muted,
            run_s=runner.pace.now_s() if runner.pace.speed else None,
            boot=self._boot if self._on else None,
            conditions=self._conditions,
            events_heard=self._events_heard,
            over=self._over,
        )
        runner.broker_link.publish(seal(order, CONTROL, self.external.name, simulation.keys.key))
