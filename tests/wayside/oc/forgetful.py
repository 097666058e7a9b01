"""An OC that loses its register when it restarts, as the wire allows a device to."""

from dataclasses import replace

from wayside.oc.object_controller import ObjectController, OcRecords
from wayside.oc.register import Register


def oc_without_a_record(simulation):
    host, layout = simulation.hosts["oc"], simulation.plan.layout
    radio = simulation.keys.radio("voice", "main", "backup")

    def make(boot):
        return ObjectController(layout, OcRecords(Register(layout)), radio, boot)

    host.spec = replace(host.spec, make=make)
    simulation.monitor.disturbances.add_device("oc", 0.0)
