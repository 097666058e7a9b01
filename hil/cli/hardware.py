"""`vobc doctor`, `vobc relay`, `vobc node` and `vobc wire`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Exit, Option, Typer

from hil.cli.run import BenchFile, Broker, Can, Scenario
from hil.errors import EXIT_BAD_INPUT


def doctor(
    can: Can = None,
    bench: BenchFile = None,
    broker: Broker = None,
    listen_s: Annotated[
        float, Option("--listen-s", metavar="S", min=0.1, max=600, help="On each link.")
    ] = 2.0,
    active: Annotated[
        bool, Option("--active", help="Acknowledge frames, for a device that is alone on its bus.")
    ] = False,
) -> None:
    """List adapters and ports, and test the links named. It sends no CAN frame."""
    from hil.devices.doctor import examine

    healthy = True
    for level, text in examine(bench, can or [], broker, listen_s, active):
        print(f"{'' if level == 'info' else level:8}{text}", flush=True)
        healthy &= level != "problem"
    raise Exit(0 if healthy else EXIT_BAD_INPUT)


def relay(
    channel: Annotated[str, Argument(metavar="CHANNEL", help="A serial port, or tcp://HOST:PORT.")],
    coil: Annotated[int, Option(min=0, max=0xFFFF, help="The relay's address, from 0.")],
    unit_id: Annotated[int, Option(min=0, max=255)] = 1,
    off_s: Annotated[float, Option(min=0, max=600, help="How long the power stays off.")] = 1.0,
    normally_closed: Annotated[
        bool, Option("--normally-closed", help="Energising the relay cuts the power.")
    ] = False,
    baud: int | None = None,
    parity: Literal["none", "even", "odd"] | None = None,
    stop_bits: int | None = None,
) -> None:
    """Switch a device off and on by a relay of a Modbus module, as a bench file's `reset`."""
    from hil.devices.speech import require
    from hil.files.references import keys_under
    from hil.files.table import validate
    from hil.links.modbus.image import Span
    from hil.links.ports.port import Port

    with keys_under("vobc", ""):
        require("relay", "pymodbus", extra="modbus")
    from hil.links.modbus.power_relay import cycle_power

    given = {"channel": channel, "baud": baud, "parity": parity, "stop_bits": stop_bits}
    port = validate(Port, {k: v for k, v in given.items() if v is not None}, "vobc relay")
    cycle_power(port, Span(unit_id, "coil", coil), off_s, normally_closed)


def node(
    name: Annotated[str, Argument(metavar="NODE", help="Such as T1.vobc, T1.backup, oc, ats.")],
    scenario: Scenario,
    bench: BenchFile = None,
    broker: Broker = None,
    can: Annotated[
        str | None,
        Option(metavar="INTERFACE:CHANNEL", help="An adapter of its own, not the bench's hub."),
    ] = None,
    once: Annotated[bool, Option("--once", help="Exit after one run.")] = False,
) -> None:
    """Run one node alone, for a bench spread over hosts."""
    from hil.devices.remote.launch import serve_node
    from hil.examples import find_scenario
    from hil.run.loader import load_plan

    serve_node(name, load_plan(find_scenario(scenario)), bench, broker, can, once)


def wire(
    scenario: Scenario,
    out: Annotated[Path, Option(metavar="DIR", help="For the three files.")] = Path("wire"),
) -> None:
    """Write the DBC, the radio's schema and the track map, for the maker of a device."""
    from hil.devices.wire_export import export_wire
    from hil.examples import find_scenario
    from hil.run.loader import load_plan

    for path in export_wire(load_plan(find_scenario(scenario)), out):
        print(path)


def register(app: Typer) -> None:
    for command in (doctor, relay, node, wire):
        app.command()(command)
