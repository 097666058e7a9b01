"""Before a real-time run's clock starts: start or reset the devices, and wait until they answer."""

import asyncio
import time
from collections.abc import Mapping, Sequence

from hil.devices.device import Device
from hil.devices.wires import BusWire, Wire
from hil.links.mqtt.topics import CONTROL
from hil.runners.realtime.runner import RealTime
from vobc.interface.can.frames import VOBC_SPEED, VobcSpeed
from vobc.interface.names import BACKUP_NETWORK, MAIN_NETWORK
from vobc.interface.node import Outbox
from vobc.interface.radio.messages import Hello
from vobc.interface.radio.safety_layer import Radio

_POLL_S = 0.01
_CALL_EVERY_S = 0.15
_DYING_S = 0.25
"""What comes this soon after a reset may have been sent before it."""


async def wake(runner: RealTime, devices: Sequence[Device], wires: Mapping[str, Wire]) -> None:
    """`wires`: by the device's name. Its own link, or else its bus."""
    for device in devices:
        device.power.prepare()
    await asyncio.gather(
        *(
            _await_device(runner, device, wires.get(device.external.name))
            for device in devices
            if device.power.switches and device.external.is_wired
        )
    )


async def _await_device(runner: RealTime, device: Device, wire: Wire | None) -> None:
    """One that does not answer is left to the run, which says what it makes of that."""
    simulation, external, out = runner.simulation, device.external, Outbox()
    while not (device.power.ready or simulation.stopped):
        await asyncio.sleep(_POLL_S)
    if external.reset:
        await asyncio.sleep(_DYING_S)
    device.stirred = False
    # A sensor speaks only when it is given something to sense, which takes the run.
    speaks = external.role.kind in ("POINTS", "SIGNALS") or "PlantDrive" in external.sends
    greeting = device.interpreter.greeting() if device.interpreter else []
    network = BACKUP_NETWORK if external.role.kind == "BACKUP" else MAIN_NETWORK
    radio = Radio(CONTROL, simulation.keys.radio(network), 0, out)
    began_s, called_s = time.perf_counter(), -_CALL_EVERY_S
    while (speaks or greeting or external.role.radio) and not (
        device.stirred or simulation.stopped
    ):
        if (waited_s := time.perf_counter() - began_s) > external.wait_s:
            break
        if waited_s - called_s >= _CALL_EVERY_S:
            called_s = waited_s
            if wire and greeting:
                wire.send(greeting)
            elif external.is_on_the_broker:
                # It is not fresh, so any node answers it with a hello of its own.
                radio.send(waited_s, external.name, Hello())
                runner.broker_link.publish(out.packets.pop())
            elif isinstance(wire, BusWire) and wire.gateway.speaks_our_wire:
                # No node acts on it, but a board that has been reset opens its serial link.
                wire.send([VOBC_SPEED.pack(VobcSpeed(0, 0, 0), 0)])
        device.power.tick()
        await asyncio.sleep(_POLL_S)
    if wire:
        wire.watch()
