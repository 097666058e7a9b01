"""What each kind of fault does to the railway."""

from collections.abc import Hashable
from typing import Any, Literal, Protocol, cast

from hil.faults.link_fault import LinkFault, Threat
from hil.plant.world import World
from hil.scenario.tables import faults
from vobc.interface import names
from vobc.interface.can.codec import database
from vobc.interface.track.geometry import Span

Outage = Literal["crash", "freeze"]

_DEFECT_FLAGS = {
    "train-stop": "stopped_dead",
    "runaway": "runaway",
    "service-brake-loss": "service_brake_lost",
    "balise-miss": "misses_balises",
    "balise-wrong": "wrong_balise",
    "train-split": "parted",
    "driver-error": "careless_driver",
}


class FaultTargets(Protocol):
    """Each setter begins a fault under a key, and ends it when given None."""

    world: World

    def set_outage(self, node: str, key: Hashable, outage: Outage | None) -> None: ...

    def set_clock_drift(self, node: str, key: Hashable, drift: float | None) -> None: ...

    def set_link_fault(self, key: Hashable, fault: LinkFault | None) -> None: ...


def switch_fault(
    targets: FaultTargets, fault: faults.Fault, key: Hashable, on: bool, now_s: float
) -> None:
    """Begin the fault, or end it. `key` tells it from others of its kind."""
    world = targets.world
    match fault:
        case faults.ClockDrift():
            targets.set_clock_drift(fault.target, key, fault.fraction if on else None)
        case faults.NodeFault():
            outage: Outage = "freeze" if fault.kind.endswith("freeze") else "crash"
            targets.set_outage(fault.target, key, outage if on else None)
        case faults.RadioFault() | faults.CanFault():
            targets.set_link_fault(key, link_fault(fault, now_s) if on else None)
        case faults.TrainFault():
            world.trains[fault.train].set_fault(key, _defects(fault) if on else None)
        case faults.PointsFault(kind="points-stuck"):
            world.blades[fault.points].stuck += 1 if on else -1
        case faults.PointsFault():
            world.blades[fault.points].undetected += 1 if on else -1
        case faults.PlatformFault(kind="screen-doors-open"):
            for number in fault.platforms(world.layout):
                world.screen_doors[number].forced += 1 if on else -1
        case faults.PlatformFault():
            for number in fault.platforms(world.layout):
                (world.pressed_plungers.append if on else world.pressed_plungers.remove)(number)
        case faults.PlacedFault():
            _switch_placed(world, fault, key, on)
        case _:
            raise NotImplementedError(fault.kind)


def link_fault(fault: faults.RadioFault | faults.CanFault, since_s: float = 0.0) -> LinkFault:
    threat = cast(Threat, fault.kind.partition("-")[2].replace("loss", "deletion"))
    nodes = frozenset({fault.node}) if fault.node else None
    if isinstance(fault, faults.CanFault):
        message = database().get_message_by_name(fault.message) if fault.message else None
        sender = fault.node if fault.direction == "from" else None
        return LinkFault(
            "can",
            threat,
            fault.fraction,
            fault.delay_s,
            bus=fault.bus or fault.train,
            nodes=None if sender else nodes,
            can_id=message.frame_id if message else None,
            sent_ids=_ids_sent_by(sender) if sender else None,
            since_s=since_s,
        )
    if fault.train and not nodes:
        nodes = frozenset({names.vobc(fault.train), names.backup_unit(fault.train)})
    return LinkFault(
        "radio",
        threat,
        fault.fraction,
        fault.delay_s,
        nodes=nodes,
        network=fault.network,
        direction=fault.direction,
        message_type=fault.message,
    )


def _ids_sent_by(node: str) -> frozenset[int]:
    """The DBC calls a sender by the end of its node's name."""
    sender = node.rpartition(".")[2].upper().replace("-", "_")
    return frozenset(each.frame_id for each in database().messages if sender in each.senders)


def _defects(fault: faults.TrainFault) -> dict[str, Any]:
    """The fields of the train's `TrainDefects` that it sets."""
    match fault:
        case faults.AdhesionFault():
            return {fault.kind.removeprefix("wheel-"): fault.fraction}
        case faults.HandleFault():
            return {fault.kind.replace("-", "_"): fault.position}
        case faults.WeakBrake():
            return {"brake_factor": fault.factor}
        case faults.StuckTachometer():
            return {"stuck_tachometer": fault.tachometer}
        case faults.MisplacedBalise():
            return {"balise_shift_m": fault.by_m}
    return {_DEFECT_FLAGS[fault.kind]: True}


def _switch_placed(world: World, fault: faults.PlacedFault, key: Hashable, on: bool) -> None:
    track = fault.track or next(iter(world.layout.tracks))
    if fault.kind == "axle-counter-occupied":
        change = world.failed_sections.append if on else world.failed_sections.remove
        change(world.section_at(track, fault.place_m))
    elif on:
        world.obstacles[key] = Span(track, fault.place_m, fault.place_m + 1)
    else:
        del world.obstacles[key]
