"""From the options that name hardware to those of a run."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from hil.devices.attachment import DeviceAttachment
from hil.devices.bench_file.buses import BusUse, open_buses, requested_links
from hil.devices.bench_file.credentials import choose_broker, shared_keys
from hil.devices.bench_file.tables import BenchFile, read_bench
from hil.devices.externals import External, check_link, find_externals
from hil.devices.fault_limits import why_not
from hil.errors import InputError
from hil.links.adapters.link import Link
from hil.run.session import RunOptions
from hil.scenario.planning.plan import Plan


def apply_bench(
    options: RunOptions,
    plan: Plan,
    *,
    bench_path: Path | None = None,
    can: Sequence[str] = (),
    broker: str | None = None,
    require_hardware: bool = False,
) -> None:
    """Call it before making the Session. The arguments are the options of `vobc run`.

    It opens the adapters, and the run closes them. Nothing is opened unless the files are sound.
    """
    file = read_bench(bench_path) if bench_path else BenchFile()
    links = requested_links(plan, file, bench_path, can)
    externals = find_externals(file, bench_path, plan) if bench_path else []
    if require_hardware and not (externals or any(not each.is_virtual for each in links.values())):
        raise InputError(
            "--require-hardware: none is named. Add --can, or a bench file that has some."
        )
    _check_wiring(plan, externals, links, bench_path)

    buses = open_buses(plan, links)
    with ExitStack() as on_failure:
        for use in buses.values():
            if use.adapter:
                on_failure.callback(use.adapter.close)
        absent = {bus: use.reason for bus, use in buses.items() if use.reason}
        if require_hardware and absent:
            lines = [f"Bus {bus} requires hardware: {reason}" for bus, reason in absent.items()]
            raise InputError("\n".join(lines))
        fell_back = [each for each in externals if each.is_device and _bus_is_absent(each, buses)]
        real = [each for each in externals if each not in fell_back]
        notices = [*_notices(buses, real, fell_back)]

        on_radio = [each.name for each in real if each.role.radio]
        if not (on_radio or broker) and file.radio.broker and any(e.role.radio for e in fell_back):
            notices.append("No external node is left on the radio, so the embedded broker is used.")
        else:
            options.broker = choose_broker(broker, file.radio, bench_path)
        if on_radio and options.broker is None:
            raise InputError(
                f"{bench_path}: radio.broker: missing; {on_radio[0]} is external, and cannot reach "
                "the embedded broker. Name one here, or give --broker."
            )
        if on_radio:
            options.keys = shared_keys(file.radio, bench_path)
        if bench_path or can:
            # First, so that the other attachments see what is real.
            options.attachments.insert(
                0, DeviceAttachment(buses, real, fell_back, file.hub, notices)
            )
        on_failure.pop_all()


def _check_wiring(
    plan: Plan, externals: Sequence[External], links: dict[str, Link], path: Path | None
) -> None:
    devices = [each for each in externals if each.is_device]
    for device in devices:
        # The OC of a plain line, and the manager under most schemes, have no use for their bus.
        works_points = device.role.kind == "OC" and plan.layout.points
        needs_a_bus = device.role.train or not device.role.radio or plan.signals_lit or works_points
        bus = device.role.bus
        if bus and bus in links and not links[bus].is_virtual:
            check_link(device, links[bus], path)
        elif bus and (needs_a_bus or device.mapped):
            raise InputError(
                f"{path}: {device.name} is external, but nothing joins it to bus {bus}. "
                f"Add [buses.{bus}], or give --can {bus}=INTERFACE:CHANNEL."
            )
    for index, fault in enumerate(plan.scenario.faults):
        if reason := why_not(fault, devices):
            raise InputError(
                f"{path}: the scenario's faults[{index}], {fault.kind}, cannot be staged on this "
                f"bench: {reason}. Remove the fault, or emulate the node."
            )


def _bus_is_absent(device: External, buses: dict[str, BusUse]) -> bool:
    return device.role.bus is not None and buses[device.role.bus].reason is not None


def _notices(
    buses: dict[str, BusUse], real: Sequence[External], fell_back: Sequence[External]
) -> Iterator[str]:
    for bus, use in buses.items():
        if use.reason:
            lost = " and ".join(each.name for each in fell_back if each.role.bus == bus)
            emulated = f", and {lost} to the emulation. No real device is tested" * bool(lost)
            yield f"Bus {bus} falls back to the virtual bus{emulated}. {use.reason}"
        elif use.adapter and not any(each.role.bus == bus for each in real):
            yield f"Bus {bus} is on {use.adapter.link}. Every node on it is emulated."
        elif use.adapter and use.requested == "auto":
            yield f"Bus {bus} is on {use.adapter.link}."
