"""A device's own MQTT topics, as a stream of messages that each begin with their topic."""

import secrets
import socket
from collections.abc import Sequence
from queue import Empty, SimpleQueue
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from hil.links.mqtt.broker_address import BrokerAddress

_ANSWERS_S = 3.0


def with_topic(topic: str, payload: bytes) -> bytes:
    """No topic may hold a zero byte."""
    return topic.encode() + b"\0" + payload


def split_topic(data: bytes) -> tuple[str, bytes]:
    topic, _, payload = data.partition(b"\0")
    return topic.decode(), payload


class OwnTopics:
    def __init__(self, broker: BrokerAddress, topics: Sequence[str], read_s: float) -> None:
        self.address, self._read_s = str(broker), read_s
        self._inbox: SimpleQueue[bytes] = SimpleQueue()
        answers: SimpleQueue[Any] = SimpleQueue()
        self._client = client = Client(
            CallbackAPIVersion.VERSION2, f"vobc-{secrets.token_hex(8)}", reconnect_on_failure=False
        )
        client.username_pw_set(broker.username, broker.password)
        if context := broker.tls_context():
            client.tls_set_context(context)
        client.on_message = self._on_message
        client.on_subscribe = lambda _client, _data, _mid, codes, _more: answers.put(codes)
        client.connect(broker.host, broker.port, keepalive=5)
        connection: Any = client.socket()
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            client.subscribe([(topic, 0) for topic in topics])
            client.loop_start()
            if any(code.is_failure for code in answers.get(timeout=_ANSWERS_S)):
                raise Empty
        except (Empty, ValueError):
            self.close()
            raise ConnectionError("the broker did not grant those topics") from None

    def read(self) -> bytes:
        try:
            return self._inbox.get(timeout=self._read_s)
        except Empty:
            if not self._client.is_connected():
                raise ConnectionError("the broker closed the connection") from None
            return b""

    def write(self, data: bytes) -> None:
        self._client.publish(*split_topic(data))

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        if not message.retain:
            self._inbox.put(with_topic(message.topic, bytes(message.payload)))
