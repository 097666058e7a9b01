"""When something happens in a run: at a time, at a place, or after an event."""

from typing import Self

from pydantic import Field, model_validator

from hil.files.table import BadKeyError, Chainage, Lasting, Name, Seconds, Table


class Cued(Table):
    train: Name | None = None
    at_s: Seconds | None = None
    at_m: Chainage | None = Field(None, description="When the train's front passes there.")
    track: Name | None = Field(None, description="For chainages, where the line has several.")
    on: Name | None = Field(None, description="An event, by its name in events.jsonl.")
    of: str | None = Field(None, description="The node or train whose event it must be.")
    after_s: Seconds = Field(0.0, description="A delay from the place or the event.")
    for_s: Lasting | None = Field(None, description="Without it, for good.")

    @model_validator(mode="after")
    def _one_cue(self) -> Self:
        cues = [key for key in ("at_s", "at_m", "on") if getattr(self, key) is not None]
        if not cues:
            raise BadKeyError("at_s", "missing; say when, with at_s, at_m or on")
        if len(cues) > 1:
            raise BadKeyError(cues[1], f"cannot be given with {cues[0]}; keep one of them")
        if self.at_m is not None and self.train is None:
            raise BadKeyError("train", "missing; at_m needs the train whose front is meant")
        if self.of and not self.on:
            raise BadKeyError("of", "needs `on`, to name the event")
        return self
