"""Says in words what a bench file was understood to mean. It opens nothing."""

from collections.abc import Collection, Iterator
from pathlib import Path

from hil.devices.bench_file.tables import BenchFile, read_bench
from hil.devices.externals import External, check_link, find_externals
from hil.devices.mapping.device_map import DeviceMap
from hil.devices.mapping.routes import Route
from hil.devices.mapping.signals import is_fd
from hil.links.adapters.link import Link
from hil.links.mqtt.broker_address import BrokerAddress


def is_bench_file(keys: Collection[str]) -> bool:
    folded = {key.casefold() for key in keys}
    return bool(folded & BenchFile.model_fields.keys() - {"format"}) and "trains" not in folded


def describe_bench(path: Path) -> Iterator[str]:
    bench_file = read_bench(path)
    externals = find_externals(bench_file, path, None)
    yield f"Bench {path.name}"
    for bus, link in bench_file.buses.items():
        yield f"Bus {bus}: {_link(link)}"
    for external in externals:
        bus = external.role.bus or ""
        if bus in bench_file.buses:
            check_link(external, bench_file.buses[bus], path)
        yield from _node(external)
        if external.is_wired and not external.role.radio and bus not in bench_file.buses:
            yield f"  joins through the hub, or needs --can {bus}=INTERFACE:CHANNEL"
    yield "Every other bus is virtual, and every other node emulated."
    if bench_file.radio.broker:
        broker = BrokerAddress.parse(bench_file.radio.broker, f"{path}: radio.broker")
        yield f"Radio: {broker}, run id {bench_file.radio.run_id}"
    else:
        outside = any(each.role.radio and not each.command for each in externals)
        yield "Radio: " + ("needs --broker" if outside else "embedded")
    if hub := bench_file.hub:
        yield f"Hub: the buses are served on {hub.host}, port {hub.port or 'any'}"


def _link(link: Link) -> str:
    words = [str(link)]
    if link.interface not in ("virtual", "serial", "socketcand", "socketcan"):
        words.append(f"{link.bitrate / 1000:g} kbit/s")
    if link.data_bitrate:
        words.append(f"CAN FD at {link.data_bitrate / 1000:g} kbit/s")
    if link.is_serial:
        levels = {True: "on", False: "off"}
        words.append(f"{link.baud} baud, DTR {levels[link.dtr]}, RTS {levels[link.rts]}")
    return ", ".join(words)


def _node(external: External) -> Iterator[str]:
    mapped = external.mapped
    speech = f"speaks {mapped.origin}" if mapped else "speaks our wire"
    yield f"Node {external.name}: " + (
        f"a device that {speech}" if external.is_device else "run by `vobc node`"
    )
    started = "stepped" if external.stepped else "started, to run in real time,"
    for verb, command in ((started, external.command), ("reset", external.reset)):
        if command:
            yield f"  is {verb} by: {command}"
            if trouble := command.trouble():
                yield f"    but {trouble}"
    if mapped:
        for way, routes in (("to it", mapped.to_device), ("from it", mapped.from_device)):
            for route in routes:
                yield from _route(way, route, mapped)
    if external.emulated_parts:
        yield f"  still emulated: {', '.join(external.emulated_parts)}"


def _route(way: str, route: Route, mapped: DeviceMap) -> Iterator[str]:
    def title(name: str) -> str:
        message = next((m for m in (*mapped.sends, *mapped.receives) if m.name == name), None)
        if message is None:
            return name
        guard = mapped.protection.get(name)
        facts = [
            f"{message.frame_id:#x}",
            "extended" * message.is_extended_frame,
            "FD" * is_fd(message),
        ]
        facts.append(guard.profile if guard else "unprotected")
        return f"{name} ({', '.join(filter(None, facts))})"

    when = f"every {route.period_s * 1000:g} ms" if route.period_s else "at once"
    sources = " and ".join(title(message.name) for message in route.sources)
    yield f"  {way}: {title(route.target.name)}, {when}, from {sources}"
    for name, (message, signal, conversion) in route.copies.items():
        yield f"    {name} = {message.name}.{signal}" + f", {conversion.words}" * bool(
            conversion.words
        )
    for name, value in route.constants.items():
        yield f"    {name} = {value:g}"
