"""The `[[expect]]` tables: what must happen in a run, and what must not."""

from typing import Annotated, Self
from unicodedata import normalize

from pydantic import AfterValidator, Field, model_validator

from hil.files.table import BadKeyError, Lasting, Name, Seconds, Table

_Keyword = Annotated[str, AfterValidator(lambda word: word.strip().casefold())]
_Text = Annotated[str, AfterValidator(lambda text: normalize("NFC", text.strip()))]

_SUBJECTS = ("event", "fault", "signal")
_COMPARISONS = ("equals", "above", "below")


class Condition(Table):
    """Something that can be seen in a run."""

    event: _Keyword | None = Field(None, description="By its name in events.jsonl.")
    fault: _Keyword | None = Field(None, description="The beginning of a fault of this kind.")
    signal: str | None = Field(
        None, description="Such as Odometry.pulses_a, report.mode or plant.speed_kmh."
    )
    train: Name | None = Field(None, description="Whose event or signal it must be.")
    where: dict[_Keyword, bool | float | _Text] = Field({}, description="Details of the event.")
    equals: bool | float | _Keyword | None = Field(None, description="A number, or a value's name.")
    above: float | None = None
    below: float | None = None

    def _given(self, keys: tuple[str, ...]) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _one_subject(self) -> Self:
        subjects, comparisons = self._given(_SUBJECTS), self._given(_COMPARISONS)
        if not subjects:
            raise BadKeyError("event", "missing; say what to look for, with event, fault or signal")
        if subjects[1:]:
            raise BadKeyError(subjects[1], f"cannot be given with {subjects[0]}; keep one of them")
        if self.signal is None and comparisons:
            raise BadKeyError(comparisons[0], "is for a signal; for an event's details use `where`")
        if self.signal is not None and self.where:
            raise BadKeyError("where", "is for an event; for a signal use equals, above or below")
        if self.signal is not None and not comparisons:
            raise BadKeyError("equals", "missing; a signal needs equals, above or below")
        if self.equals is not None and comparisons[1:]:
            raise BadKeyError(comparisons[1], "cannot be given with equals; keep one of them")
        if self.above is not None and self.below is not None and self.below <= self.above:
            raise BadKeyError("below", f"should be more than `above` ({self.above:g})")
        return self


class Expectation(Condition):
    name: str = Field("", max_length=200, description="By default, made from the other keys.")
    after: Condition | None = Field(None, description="Each time that this comes, a window opens.")
    after_s: Seconds = Field(0.0, description="It opens this long after that, or after the start.")
    within_s: Lasting | None = Field(None, description="How long the window stays open.")
    by_s: Lasting | None = Field(None, description="The time of the run at which it closes.")
    never: bool = Field(False, description="It must not be seen in the window.")

    @model_validator(mode="after")
    def _one_window(self) -> Self:
        if self.by_s is not None and self.within_s is not None:
            raise BadKeyError("by_s", "cannot be given with within_s; keep one of them")
        if self.by_s is not None and self.by_s <= self.after_s:
            raise BadKeyError("by_s", f"should be later than after_s ({self.after_s:g})")
        return self
