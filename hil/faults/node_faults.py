"""Faults of a whole device: it dies, hangs, restarts or keeps bad time."""

from collections.abc import Hashable
from typing import Literal, Self

from pydantic import Field, model_validator

from hil.faults.fault import Fault, NodeName
from hil.faults.rig import Outage, Rig
from hil.scenario.table import BadKeyError, Lasting, Name
from vobc.interface import names


class NodeFault(Fault):
    @property
    def target(self) -> str:
        raise NotImplementedError

    def switch(self, rig: Rig, key: Hashable, on: bool) -> None:
        outage: Outage = "freeze" if self.kind.endswith("freeze") else "crash"
        rig.set_outage(self.target, key, outage if on else None)


class OnboardOutage(NodeFault):
    kind: Literal["vobc-crash", "vobc-freeze", "backup-crash"]
    train: Name

    @property
    def target(self) -> str:
        return (names.backup_unit if self.kind == "backup-crash" else names.vobc)(self.train)


class OcCrash(NodeFault):
    kind: Literal["oc-crash"]

    @property
    def target(self) -> str:
        return names.OC


class NamedNodeFault(NodeFault):
    node: NodeName

    @property
    def target(self) -> str:
        return self.node


class NodeOutage(NamedNodeFault):
    kind: Literal["node-crash", "node-freeze"]


class NodeRestart(NamedNodeFault):
    kind: Literal["node-restart"]
    for_s: Lasting = Field(1.0, description="How long it takes to come up again.")


class ClockDrift(NamedNodeFault):
    kind: Literal["clock-drift"]
    fraction: float = Field(0.01, ge=-0.5, le=0.5, description="Positive runs fast.")

    @model_validator(mode="after")
    def _has_a_clock(self) -> Self:
        if self.node.endswith((names.io_unit(""), names.perception_sensor(""))):
            raise BadKeyError("node", "that node stamps its samples with the plant's own clock")
        return self

    def switch(self, rig: Rig, key: Hashable, on: bool) -> None:
        rig.set_clock_drift(self.target, key, self.fraction if on else None)
