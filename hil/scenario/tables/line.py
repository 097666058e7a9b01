"""The `[line]` table, and a line file: a plain line, or tracks joined by points."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hil.files.table import BadKeyError, Chainage, Name, Seconds, SpeedLimit, Table
from vobc.interface.can.frames import MAX_POINTS

MAX_LENGTH_M = 500_000
MAX_TRACKS = 1000
MAX_STATIONS = 1000
MAX_STRETCHES = 20_000
MAX_RADIUS_M = 1_000_000
LINE_FORMAT = 1

LISTS = ("stations", "limits", "gradients", "curves")
"""What lies along a track. Each may be given as the name of a spreadsheet."""

Length = Annotated[float, Field(ge=1, le=MAX_LENGTH_M)]


class Station(Table):
    name: Name
    at_m: Chainage = Field(description="Where the front stops.")
    dwell_s: Seconds | None = Field(None, description="By default, the line's.")
    direction: Literal["up", "down"] | None = Field(
        None, description="On two-way track, the only direction in which trains stop here."
    )
    side: Literal["left", "right", "both"] | None = Field(
        None, description="Of the platform, looking towards higher chainage. Only those doors open."
    )


class Stretch(Table):
    from_m: Chainage
    to_m: Chainage

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.to_m <= self.from_m:
            raise BadKeyError("to_m", f"should be beyond from_m ({self.from_m:.10g})")
        return self


class Limit(Stretch):
    speed_kmh: SpeedLimit
    direction: Literal["up", "down"] | None = Field(
        None, description="On two-way track, the only direction in which it holds."
    )


class Gradient(Stretch):
    permille: float = Field(ge=-100, le=100, description="Positive is uphill.")


class Curve(Stretch):
    radius_m: float = Field(ge=20, le=MAX_RADIUS_M)
    cant_mm: float | None = Field(
        None, gt=0, le=200, description="Without it, the curve shortens sight but sets no limit."
    )


class Profile(Table):
    """What lies along one track."""

    start_m: Chainage = Field(0.0, description="The chainage at which the track begins.")
    length_m: Length | None = None
    direction: Literal["up", "down", "both"] = Field(
        "up", description="Which way trains may run; up is towards higher chainage."
    )
    speed_limit_kmh: SpeedLimit | None = Field(None, description="Wherever `limits` gives none.")
    stations: list[Station] = Field([], max_length=MAX_STATIONS)
    limits: list[Limit] = Field(
        [],
        max_length=MAX_STRETCHES,
        description="In place of speed_limit_kmh. Where they overlap, the lowest holds.",
    )
    gradients: list[Gradient] = Field(
        [], max_length=MAX_STRETCHES, description="Elsewhere it is level."
    )
    curves: list[Curve] = Field([], max_length=MAX_STRETCHES)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.length_m is None:
            return self
        end_m = self.start_m + self.length_m
        extent = f"the track, which runs from {self.start_m:.10g} to {end_m:.10g} m"
        for index, station in enumerate(self.stations):
            if not self.start_m <= station.at_m <= end_m + 1e-6:
                raise BadKeyError(f"stations[{index}].at_m", f"should be on {extent}")
            for other in self.stations[:index]:
                same_way = None in (station.direction, other.direction) or (
                    station.direction == other.direction
                )
                if same_way and abs(other.at_m - station.at_m) < 5:
                    problem = f"{other.name!r} is there already; move or remove one of them"
                    raise BadKeyError(f"stations[{index}].at_m", problem)
        for key in ("limits", "gradients", "curves"):
            stretches: Sequence[Stretch] = getattr(self, key)
            for index, stretch in enumerate(stretches):
                if stretch.from_m < self.start_m or stretch.to_m > end_m + 1e-6:
                    raise BadKeyError(f"{key}[{index}]", f"should lie within {extent}")
        _refuse_overlaps("gradients", self.gradients)
        _refuse_overlaps("curves", self.curves)
        return self

    @model_validator(mode="after")
    def _limits_apply(self) -> Self:
        for index, limit in enumerate(self.limits):
            if limit.direction and self.direction not in ("both", limit.direction):
                problem = "no train runs that way here; remove the limit, or make the track two-way"
                raise BadKeyError(f"limits[{index}].direction", problem)
        return self


def _refuse_overlaps(key: str, stretches: Sequence[Stretch]) -> None:
    order = sorted(range(len(stretches)), key=lambda index: stretches[index].from_m)
    for before, index in pairwise(order):
        if stretches[index].from_m < stretches[before].to_m:
            problem = (
                f"overlaps {key}[{before}] from {stretches[index].from_m:.10g} m; "
                "shorten one of them, so that each place has one value"
            )
            raise BadKeyError(f"{key}[{index}]", problem)


class Track(Profile):
    id: Name
    length_m: Length


class Points(Table):
    id: Name
    toe: str = Field(description="A track end, such as 'approach.end'.")
    normal: str
    reverse: str
    throw_s: float = Field(4.0, gt=0, le=120, description="How long the blades take to move.")
    clearance_m: float = Field(
        30.0, ge=5, le=500, description="A train nearer than this fouls them."
    )


class Diamond(Table):
    id: Name
    tracks: list[Name] = Field(min_length=2, max_length=2, description="The two that cross.")
    at_m: list[Chainage] | None = Field(
        None, min_length=2, max_length=2, description="Where, on each; by default its middle."
    )
    clearance_m: float = Field(10.0, ge=2, le=500, description="A train nearer than this fouls it.")


class Line(Profile):
    """A plain line, or tracks joined by points."""

    format: Literal[1] = 1
    file: str | None = Field(None, description="A line file, relative to the scenario.")
    tracks: list[Track] = Field([], max_length=MAX_TRACKS)
    points: list[Points] = Field([], max_length=MAX_POINTS)
    joints: list[Annotated[list[str], Field(min_length=2, max_length=2)]] = Field(
        [], description="Pairs of track ends that meet without points.", max_length=MAX_TRACKS
    )
    diamonds: list[Diamond] = Field([], max_length=MAX_TRACKS)
    buffer_stops: list[str] = Field(
        [], description="Track ends with no run-off, such as 'main.end'.", max_length=MAX_TRACKS
    )
    dwell_s: Seconds = Field(30.0, description="At each station that gives none of its own.")
    balise_spacing_m: float = Field(200.0, ge=10, le=5000)
    axle_counter_spacing_m: float = Field(500.0, ge=50, le=50_000)
    plungers: bool = Field(False, description="Each platform has an emergency stop plunger.")
    screen_doors: bool = Field(False, description="Each platform has screen doors.")
    platform_length_m: float = Field(
        120.0,
        ge=10,
        le=2000,
        description="Back from each mark: what a platform's equipment guards.",
    )
    overspeed_tolerance_kmh: float = Field(
        0.0, ge=0, le=15, description="Trains run up to each limit, and never pass it by more."
    )

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        given = self.model_fields_set - SHARED_WITH_FILE - {"file", "format"}
        if self.file is not None and given:
            raise BadKeyError(min(given), "cannot be given with `file`; put it in that file")
        if self.tracks and (
            plain := given - {"tracks", "points", "joints", "diamonds", "speed_limit_kmh"}
        ):
            raise BadKeyError(min(plain), "cannot be given with `tracks`; put it in a track")
        if self.file is None and not self.tracks:
            if self.length_m is None:
                raise BadKeyError("length_m", "missing; add it, or give `file` or `tracks`")
            if self.points or self.joints or self.diamonds:
                raise BadKeyError("tracks", "missing; points, joints and diamonds need tracks")
        if self.file is None and self.speed_limit_kmh is None:
            if not self.tracks:
                raise BadKeyError("speed_limit_kmh", "missing; add it")
            for index, track in enumerate(self.tracks):
                if track.speed_limit_kmh is None:
                    problem = "missing; add it, here or for the whole line"
                    raise BadKeyError(f"tracks[{index}].speed_limit_kmh", problem)
        return self


SHARED_WITH_FILE = frozenset(
    {
        "dwell_s",
        "balise_spacing_m",
        "axle_counter_spacing_m",
        "buffer_stops",
        "overspeed_tolerance_kmh",
        "plungers",
        "screen_doors",
        "platform_length_m",
    }
)
"""The keys of `[line]` that also apply with `file`."""
