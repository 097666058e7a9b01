"""`vobc doctor`: what is plugged in, whether a link works, and the cure if it does not."""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from hil.devices.bench_file.buses import open_any
from hil.devices.bench_file.credentials import choose_broker, shared_keys
from hil.devices.bench_file.tables import BenchFile, read_bench
from hil.devices.doctor_probes import Finding, try_broker, try_own_link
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
from hil.runners.realtime.clock import run_punctually
from vobc.interface.can.codec import database
from vobc.interface.node import Frame, Outbox

_ALREADY_ON_THE_BUS = ("socketcan", "socketcand", "serial", "virtual")
"""Opening these changes nothing on the wire."""
_ALONE = (
    " It only listened. A device that is alone on the bus needs an acknowledgement, and some "
    "adapters cannot listen only: for either, add --active."
)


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
            yield try_own_link(device, listen_s)
    try:
        if any(each.is_on_the_broker and not each.command for each in externals):
            shared_keys(bench_file.radio, path)
        if broker := choose_broker(url, bench_file.radio, path):
            yield run_punctually(try_broker(broker))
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
