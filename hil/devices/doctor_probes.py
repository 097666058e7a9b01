"""What `vobc doctor` tries besides the buses: a device's own link, and the broker."""

import asyncio
import secrets
import time
from typing import NamedTuple

from hil.devices.externals import External
from hil.links.adapters.connection import AbsentError
from hil.links.mqtt.broker_address import BrokerAddress
from hil.links.mqtt.client import MqttRadio
from vobc.interface.node import Frame, Packet

_BROKER_ANSWERS_S = 4.0
_BURSTS = 9
_SLOW_BURST_S = 0.025


class Finding(NamedTuple):
    level: str
    """`info`, `ok`, `warning` or `problem`."""
    text: str


def try_own_link(device: External, listen_s: float) -> Finding:
    """A Modbus module's inputs are read, and none of its outputs is written."""
    assert device.speech
    assert device.link
    try:
        link = device.speech.connect_to(device.link, may_come_later=False, only_to_read=True)
    except AbsentError as error:
        return Finding("problem", f"{device.name}: {error}")
    frames = list[Frame]()
    link.start(frames.extend)
    try:
        time.sleep(listen_s)
    finally:
        link.close()
    opens = f"{device.name}: {link} opens"
    if reason := next(filter(None, link.changes), None):
        return Finding("problem", f"{opens}, and was then lost: {reason}")
    if link.complaints:
        return Finding("problem", f"{opens}, but the module {link.complaints[0]}.")
    if frames:
        return Finding("ok", f"{opens}, and gave input {len(frames)} times in {listen_s:g} s.")
    if link.counts["damaged"]:
        return Finding(
            "problem", f"{opens}, but its answers are damaged. Check `baud` and `parity`."
        )
    return Finding("warning", f"{opens}, but nothing came in {listen_s:g} s. Check its settings.")


async def try_broker(broker: BrokerAddress) -> Finding:
    heard: asyncio.Queue[Packet] = asyncio.Queue()
    radio = MqttRadio(broker, f"doctor-{secrets.token_hex(4)}", None, heard.put_nowait)
    times_s = []
    async with radio.running():
        try:
            async with asyncio.timeout(_BROKER_ANSWERS_S):
                await radio.connected.wait()
                # In bursts, since single messages hide the stall of a socket without TCP_NODELAY.
                for _ in range(_BURSTS):
                    sent_s = time.perf_counter()
                    radio.send([Packet("main", "doctor", "doctor", b"{}")] * 3)
                    for _ in range(3):
                        await heard.get()
                    times_s.append(time.perf_counter() - sent_s)
        except TimeoutError:
            if not radio.connected.is_set():
                return Finding("problem", broker.trouble(radio.last_error))
            cure = "Let this user read and write vobc/v1/#."
            return Finding("problem", f"The broker at {broker} passes no messages on. {cure}")
    median_s = sorted(times_s)[_BURSTS // 2]
    text = f"The broker at {broker} returns a burst of three messages in {median_s * 1000:.1f} ms."
    if median_s > _SLOW_BURST_S:
        return Finding("warning", f"{text} For mosquitto, add `set_tcp_nodelay true`.")
    return Finding("ok", text)
