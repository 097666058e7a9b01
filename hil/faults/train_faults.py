"""Faults of a train's running gear, sensors and crew."""

from collections.abc import Hashable
from typing import Any, Literal

from pydantic import Field

from hil.faults.fault import Fault
from hil.faults.rig import Rig
from hil.scenario.table import Name, Share


class TrainFault(Fault):
    train: Name

    def effects(self) -> dict[str, Any]:
        """The fields of the train's `Ailments` that it sets."""
        raise NotImplementedError

    def switch(self, rig: Rig, key: Hashable, on: bool) -> None:
        rig.world.trains[self.train].set_fault(key, self.effects() if on else None)


_FLAGS = {
    "train-stop": "stopped_dead",
    "runaway": "runaway",
    "service-brake-loss": "service_brake_lost",
    "balise-miss": "misses_balises",
    "balise-wrong": "wrong_balise",
    "train-split": "parted",
    "driver-error": "careless_driver",
}


class PlainTrainFault(TrainFault):
    kind: Literal[
        "train-stop",
        "runaway",
        "service-brake-loss",
        "balise-miss",
        "balise-wrong",
        "train-split",
        "driver-error",
    ]

    def effects(self) -> dict[str, Any]:
        return {_FLAGS[self.kind]: True}


class AdhesionFault(TrainFault):
    kind: Literal["wheel-slide", "wheel-slip"]
    fraction: Share = Field(0.15, description="How far the wheels' speed is from the train's.")

    def effects(self) -> dict[str, Any]:
        return {self.kind.removeprefix("wheel-"): self.fraction}


class WeakBrake(TrainFault):
    kind: Literal["brake-weak"]
    factor: Share = Field(0.5, description="Scales all true braking. The VOBC is not told.")

    def effects(self) -> dict[str, Any]:
        return {"brake_factor": self.factor}


class StuckTachometer(TrainFault):
    kind: Literal["tachometer-stuck"]
    tachometer: Literal["a", "b"] = "a"

    def effects(self) -> dict[str, Any]:
        return {"stuck_tachometer": self.tachometer}


class MisplacedBalise(TrainFault):
    kind: Literal["balise-misplaced"]
    by_m: float = Field(5.0, ge=-200, le=200, description="Positive is further on.")

    def effects(self) -> dict[str, Any]:
        return {"balise_shift_m": self.by_m}
