"""Faults of the radio and of the CAN buses, as a scenario gives them."""

from collections.abc import Hashable
from typing import Literal, Self, cast

from pydantic import Field, model_validator

from hil.faults.fault import Fault, NodeName
from hil.faults.links import LinkFault, Threat
from hil.faults.rig import Rig
from hil.scenario.table import BadKeyError, Name, Share
from vobc.interface import names
from vobc.interface.codec import database

RadioKind = Literal[
    "radio-loss",
    "radio-repetition",
    "radio-insertion",
    "radio-resequencing",
    "radio-corruption",
    "radio-delay",
    "radio-masquerade",
    "radio-babble",
]
CanKind = Literal[
    "can-loss",
    "can-repetition",
    "can-insertion",
    "can-resequencing",
    "can-corruption",
    "can-delay",
    "can-masquerade",
    "can-babble",
]


class WireFault(Fault):
    fraction: Share = Field(1.0, description="The share of the traffic that it strikes.")
    delay_s: float = Field(
        0.5, gt=0, le=60, description="The delay; the longest, for repetition and resequencing."
    )
    node: NodeName | None = Field(None, description="Only this node's traffic.")

    @property
    def threat(self) -> Threat:
        return cast(Threat, self.kind.partition("-")[2].replace("loss", "deletion"))

    def on_the_wire(self) -> LinkFault:
        raise NotImplementedError

    def switch(self, rig: Rig, key: Hashable, on: bool) -> None:
        rig.set_link_fault(key, self.on_the_wire() if on else None)


class RadioFault(WireFault):
    kind: RadioKind
    network: Literal["main", "backup"] | None = Field(None, description="Without it, both.")

    def on_the_wire(self) -> LinkFault:
        nodes = None
        if self.node:
            nodes = frozenset({self.node})
        elif self.train:
            nodes = frozenset({names.vobc(self.train), names.backup_unit(self.train)})
        return LinkFault(
            "radio", self.threat, self.fraction, self.delay_s, nodes=nodes, network=self.network
        )


class CanFault(WireFault):
    kind: CanKind
    bus: Name | None = Field(None, description="By default, the train's.")
    message: str | None = Field(None, description="Only this message of the DBC.")

    @model_validator(mode="after")
    def _has_a_bus(self) -> Self:
        if not (self.bus or self.train):
            raise BadKeyError("bus", 'missing; name a train, or bus = "wayside"')
        return self

    def on_the_wire(self) -> LinkFault:
        return LinkFault(
            "can",
            self.threat,
            self.fraction,
            self.delay_s,
            bus=self.bus or self.train,
            nodes=frozenset({self.node}) if self.node else None,
            can_id=database().get_message_by_name(self.message).frame_id if self.message else None,
        )
