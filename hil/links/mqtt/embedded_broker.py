"""The embedded MQTT broker, as a child process: it tells its parent its port, and then serves."""

import asyncio
import logging
import socket

from amqtt.broker import Broker
from amqtt.errors import BrokerError

from hil.processes.child import Parent

_ATTEMPTS = 5


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port: int = probe.getsockname()[1]
        return port


async def _serve(parent: Parent) -> None:
    for attempt in range(_ATTEMPTS):
        port = _free_port()
        broker = Broker(
            {
                "listeners": {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}},
                "plugins": {
                    "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
                },
            }
        )
        try:
            await broker.start()
        except BrokerError:
            # Another program took the port between the probe and now.
            if attempt == _ATTEMPTS - 1:
                raise
        else:
            parent.send(port)
            await asyncio.Event().wait()


if __name__ == "__main__":
    logging.disable(logging.CRITICAL)
    asyncio.run(_serve(Parent()))
