"""`vobc doctor`: what is plugged in, whether a link works, and the cure if it does not."""

import asyncio
import secrets
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from hil.devices.bench_file.buses import open_any
from hil.devices.bench_file.credentials import choose_broker, shared_keys
from hil.devices.bench_file.tables import BenchFile, read_bench
from hil.devices.externals import External, find_externals
from hil.devices.mapping.dialects import Dialect, OurDialect
from hil.devices.mapping.mapped_speech import MappedSpeech
from hil.devices.mapping.their_dialect import TheirDialect
from hil.errors import InputError
from hil.links.adapters import cures
from hil.links.adapters.adapter import Adapter
from hil.links.adapters.connection import AbsentError
from hil.links.adapters.discovery import survey
from hil.links.adapters.link import Link, parse_can, split_bus
from hil.links.mqtt.broker_address import BrokerAddress
from hil.links.mqtt.client import MqttRadio
from hil.runners.realtime.clock import run_punctually
from vobc.interface.can.codec import database
from vobc.interface.node import Frame, Outbox, Packet

_BROKER_ANSWERS_S = 4.0
_BURSTS = 9
_SLOW_BURST_S = 0.025
_ALREADY_ON_THE_BUS = ("socketcan", "socketcand", "serial", "virtual")
"""Opening these changes nothing on the wire."""
_ALONE = (
    " It only listened. A device that is alone on the bus needs an acknowledgement, and some "
    "adapters cannot listen only: for either, add --active."
)


class Finding(NamedTuple):
    level: str
    """`info`, `ok`, `warning` or `problem`."""
    text: str


def examine(
    path: Path | None, can: Sequence[str], url: str | None, listen_s: float, active: bool = False
) -> Iterator[Finding]:
    bench_file = read_bench(path) if path else BenchFile()
    externals = find_externals(bench_file, path, None) if path else []
    links = dict(bench_file.buses)
    for text in can:
        bus, rest = split_bus(text)
        bus = next(iter(bench_file.buses), rest) if bus is None and len(can) == 1 else bus or rest
        links[bus] = parse_can(rest, bench_file.buses.get(bus))
    yield from _inventory()
    for bus, link in links.items():
        if not link.is_virtual:
            devices = [each for each in externals if each.is_on_the_bus and each.role.bus == bus]
            yield from _listen(link, devices, listen_s, active)
    for device in externals:
        if device.link and device.link.kind != "mqtt" and not device.command:
            yield _try_own_link(device, listen_s)
    try:
        if any(each.is_on_the_broker and not each.command for each in externals):
            shared_keys(bench_file.radio, path)
        if broker := choose_broker(url, bench_file.radio, path):
            yield run_punctually(_try_broker(broker))
    except InputError as error:
        yield Finding("problem", str(error))


def _inventory() -> Iterator[Finding]:
    found = survey()
    for each in found:
        name = f"{each.interface}:{each.channel}"
        if each.interface == "socketcan" and not each.ready:
            link = Link(interface="socketcan", channel=each.channel)
            yield Finding("warning", f"{name} is down. Bring it up: {cures.bring_up(link)}")
        else:
            yield Finding("info", f"{name} ({each.detail})")
    if not found:
        yield Finding("info", "No CAN adapter, serial port or vcan was found.")
    choice = next((f"{e.interface}:{e.channel}" for e in found if e.ready), "the virtual bus")
    yield Finding("info", f"`--can auto` would use {choice}.")


def _listen(
    link: Link, devices: Sequence[External], listen_s: float, active: bool
) -> Iterator[Finding]:
    """It sends no frame, and unless `active` no acknowledgement: the bus may be a live one."""
    try:
        if link.interface == "auto":
            adapter = open_any(link, (), listen_only=not active)
        else:
            adapter = Adapter((not active and link.listening_only()) or link)
    except AbsentError as error:
        yield Finding("problem", str(error))
        return
    link, frames = adapter.link, list[Frame]()
    only_listens = link.listening_only() == link
    if not (active or only_listens or link.interface in _ALREADY_ON_THE_BUS):
        yield Finding("warning", f"{link} has no listen-only mode, so it acknowledges frames.")
    adapter.start(frames.extend)
    try:
        time.sleep(listen_s)
    finally:
        adapter.close()
    damaged = adapter.counts["damaged"]
    if reason := next(filter(None, adapter.changes), None):
        yield Finding("problem", f"{link} opened, and was then lost: {reason}")
    elif frames:
        yield Finding("ok", f"{link} opens, and heard {len(frames)} frames in {listen_s:g} s.")
        yield from _traffic(frames, devices, listen_s)
    elif not damaged:
        silent = f"{link} opens, but heard nothing in {listen_s:g} s."
        yield Finding("warning", f"{silent} {cures.WIRING} {cures.REPLUG}" + _ALONE * only_listens)
    if damaged:
        cure = (
            "Check `baud`, and whether it speaks slcan or serial."
            if link.is_serial
            else cures.WIRING
        )
        level = "warning" if frames else "problem"
        yield Finding(level, f"{link} gave damaged input {damaged} times. {cure}")


def _traffic(
    frames: list[Frame], devices: Sequence[External], listen_s: float
) -> Iterator[Finding]:
    out, notices = Outbox(), list[str]()
    dialects: list[Dialect] = [
        TheirDialect(device.speech.mapped, out, notices.append)
        for device in devices
        if isinstance(device.speech, MappedSpeech)
    ]
    dialects = dialects or [OurDialect(database().messages, (), out)]
    by_id: dict[tuple[int, bool], list[Frame]] = {}
    for frame in frames:
        by_id.setdefault((frame.can_id, frame.extended), []).append(frame)
    for key, alike in sorted(by_id.items()):
        count = len(alike)
        line = f"  {key[0]:#05x}, {count / listen_s:.0f} a second"
        known = [(each, message) for each in dialects if (message := each.message_of(alike[0]))]
        if not known:
            names = (device.awaited.get(key) for device in devices if device.speech)
            yield Finding("info", f"{line}: {next(filter(None, names), 'unknown, and so ignored')}")
            continue
        dialect, message = known[0]
        bad = sum(dialect.read(message, frame, 0.0) is None for frame in alike)
        if bad > count / 2:
            cure = "Check its counter and checksum, or map its own DBC in the bench file."
            yield Finding("problem", f"{line}: {message.name}, but {bad} of {count} fail. {cure}")
        else:
            yield Finding("info", f"{line}: {message.name}" + f", {bad} rejected" * bool(bad))
    yield from (Finding("warning", notice) for notice in dict.fromkeys(notices))


def _try_own_link(device: External, listen_s: float) -> Finding:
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


async def _try_broker(broker: BrokerAddress) -> Finding:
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
