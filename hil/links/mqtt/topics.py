"""MQTT topics: `vobc/v1/RUN/NETWORK/DESTINATION/SOURCE`, each name percent-encoded."""

from functools import lru_cache
from urllib.parse import quote, unquote

from vobc.interface.node import Packet

CONTROL = "bench"
"""The network, and the name, under which the bench steers `vobc node`. No train hears it."""

_ROOT = "vobc/v1"


@lru_cache(maxsize=4096)
def topic_of(run_id: str, network: str, source: str, destination: str) -> str:
    return "/".join(
        [_ROOT, *(quote(name, safe="") for name in (run_id, network, destination, source))]
    )


def subscription(run_id: str, destination: str | None = None) -> str:
    """For one node's messages, or for all of a run's."""
    to = quote(destination, safe="") if destination else "+"
    return f"{_ROOT}/{quote(run_id, safe='')}/+/{to}/+"


def packet_from(topic: str, payload: bytes) -> Packet | None:
    levels = topic.split("/")
    if len(levels) != 6:
        return None
    network, destination, source = map(unquote, levels[3:])
    return Packet(network, source, destination, payload)
