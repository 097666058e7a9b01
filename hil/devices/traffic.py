"""The traffic that a run will put on each link, to warn beforehand of one that is too slow."""

import math
from collections.abc import Iterator, Sequence

from hil.devices.externals import External
from hil.devices.roles import HARNESS, role_of
from hil.devices.speech import period_of
from hil.links.adapters.capacity import FULL, Flow, overloads, too_slow
from hil.links.adapters.link import Link
from hil.scenario.planning.plan import Plan
from vobc.interface import names
from vobc.interface.can.frames import BANK_SIZE

_POINTS_A_TRAIN_HOLDS = 4


def bus_warnings(plan: Plan, bus: str, link: Link, devices: Sequence[External]) -> Iterator[str]:
    """`devices`: those on its wire."""
    flows = [flow for each in devices if each.speech for flow in each.speech.flows(plan.cycle_s)]
    native = [each for each in devices if not each.is_translated]
    inward = {name for each in native for name in each.sends}
    outward = {name for each in native for name in each.role.hears}
    if len(native) == len(devices):
        # Then all of our frames go out, for analysers.
        outward |= {name for name in _sent_on(plan, bus) if not name.startswith(HARNESS)}
    for name in inward | outward:
        per_s = _copies(plan, name) / period_of(name, plan.cycle_s)
        flows.append(Flow(per_s, outward=name not in inward))
    return overloads(link, flows)


def link_warnings(device: External, cycle_s: float) -> Iterator[str]:
    if (port := device.link) and device.speech:
        share = device.speech.share_of(port, cycle_s)
        if share > FULL:
            yield too_slow(port, share, f"{port.baud} baud", "`baud`")


def _sent_on(plan: Plan, bus: str) -> Iterator[str]:
    points = [names.point_controller(each.id) for each in plan.layout.points]
    for node in plan.node_names:
        try:
            role = role_of(node, points.index(node) if node in points else 0)
        except ValueError:
            continue  # A person.
        if role.bus == bus:
            yield from role.sends


def _copies(plan: Plan, message: str) -> int:
    """How many frames of it are sent in each of its periods."""
    layout = plan.layout
    sections = math.ceil(len(layout.sections) / BANK_SIZE)
    return {
        "PointCommand": min(len(layout.points), _POINTS_A_TRAIN_HOLDS * len(plan.trains)),
        "SignalCommand": math.ceil(len(layout.signals) / BANK_SIZE) * plan.signals_lit,
        "SectionStatus": sections,
        "PlantSections": sections,
        "BrakeRequest": plan.scenario.fallback.scheme == "perception",
    }.get(message, 1)
