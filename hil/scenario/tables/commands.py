"""The `[[commands]]` tables: what the dispatcher does during a run."""

from typing import Literal, Self

from pydantic import model_validator

from hil.files.table import BadKeyError, Chainage, Name, SpeedLimit
from hil.scenario.tables.cues import Cued

_NEEDS = {
    "hold": ("train",),
    "resume": ("train",),
    "skip": ("train", "station"),
    "destination": ("train", "station"),
    "speed-limit": ("from_m", "to_m", "speed_kmh"),
    "release": ("train",),
    "emergency-stop": ("train",),
    "block": ("from_m", "to_m"),
}
LIFTABLE = ("speed-limit", "emergency-stop", "block")


class CommandTable(Cued):
    action: Literal[
        "hold", "resume", "skip", "destination", "speed-limit", "release", "emergency-stop", "block"
    ]
    station: Name | None = None
    from_m: Chainage | None = None
    to_m: Chainage | None = None
    speed_kmh: SpeedLimit | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needs = _NEEDS[self.action]
        for key in ("train", "station", "from_m", "to_m", "speed_kmh"):
            if key in needs and getattr(self, key) is None:
                raise BadKeyError(key, f"missing; {self.action} needs it")
            if key not in (*needs, "train") and getattr(self, key) is not None:
                raise BadKeyError(key, f"means nothing to {self.action}; remove it")
        if self.for_s and self.action not in ("hold", *LIFTABLE):
            raise BadKeyError("for_s", f"{self.action} cannot be taken back; remove it")
        if self.from_m is not None and self.to_m is not None and self.to_m <= self.from_m:
            raise BadKeyError("to_m", f"should be beyond from_m ({self.from_m:.10g})")
        return self
