"""The radio over MQTT: one supervised connection for a process."""

import asyncio
import logging
import secrets
import socket
from collections import deque
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from typing import Any, Self

import aiomqtt

from hil.links.mqtt import topics
from hil.links.mqtt.broker_address import BrokerAddress
from vobc.interface.node import Packet

_RETRY_S = 0.3
_TIMEOUT_S = 3.0
_OUTBOX_LIMIT = 1000

_QUIET = logging.Logger("mqtt", logging.CRITICAL)


async def cancel(task: asyncio.Task[None]) -> None:
    # Again and again, since a cancellation can be lost inside aiomqtt's timeouts.
    while not task.done():
        task.cancel()
        await asyncio.wait([task], timeout=0.2)
    if not task.cancelled():
        task.result()


def _ignore_lost_connections(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """aiomqtt leaves the error of a lost connection in a future that nobody reads."""
    if not isinstance(context.get("exception"), aiomqtt.MqttError):
        loop.default_exception_handler(context)


class MqttRadio:
    def __init__(
        self,
        broker: BrokerAddress,
        run_id: str,
        destination: str | None,
        on_packet: Callable[[Packet], None],
    ) -> None:
        """It hears the messages for `destination`, or with None all those of the run."""
        self.connected = asyncio.Event()
        self.last_error = "it has not answered"
        self._broker = broker
        self._tls = broker.tls_context()
        self._run_id = run_id
        self._destination = destination
        self._on_packet = on_packet
        self._outbox: deque[Packet] = deque(maxlen=_OUTBOX_LIMIT)
        self._pending = asyncio.Event()

    @property
    def backlog(self) -> int:
        return len(self._outbox)

    def send(self, packets: Sequence[Packet]) -> None:
        """While the broker is away messages are lost, since late ones would only be rejected."""
        if self.connected.is_set():
            self._outbox.extend(packets)
            self._pending.set()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[Self]:
        task = asyncio.create_task(self.run())
        try:
            yield self
        finally:
            await cancel(task)

    async def run(self) -> None:
        """Connect, and after every loss connect and subscribe again."""
        asyncio.get_running_loop().set_exception_handler(_ignore_lost_connections)
        while True:
            try:
                await self._session()
            except* aiomqtt.MqttError as errors:
                self.last_error = str(errors.exceptions[0])
            await asyncio.sleep(_RETRY_S)

    async def _session(self) -> None:
        client = aiomqtt.Client(
            self._broker.host,
            self._broker.port,
            username=self._broker.username,
            password=self._broker.password,
            tls_context=self._tls,
            # Equal ids evict each other.
            identifier=f"vobc-{secrets.token_hex(8)}",
            logger=_QUIET,
            timeout=_TIMEOUT_S,
            keepalive=5,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        async with client, asyncio.TaskGroup() as tasks:
            await client.subscribe(topics.subscription(self._run_id, self._destination))
            self.connected.set()
            tasks.create_task(self._publish(client))
            try:
                async for message in client.messages:
                    packet = topics.packet_from(message.topic.value, bytes(message.payload))
                    if packet and not message.retain:
                        self._on_packet(packet)
            finally:
                # The group cancels the publisher only once, and aiomqtt can swallow that.
                self.connected.clear()
                self._outbox.clear()
                self._pending.set()

    async def _publish(self, client: aiomqtt.Client) -> None:
        while self.connected.is_set():
            await self._pending.wait()
            self._pending.clear()
            while self._outbox:
                packet = self._outbox.popleft()
                await client.publish(topics.topic_of(self._run_id, *packet[:3]), packet.payload)
