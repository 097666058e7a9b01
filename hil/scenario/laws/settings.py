"""The settings of each built-in driving law."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hil.files.table import BadKeyError, Rate, Seconds, Table
from hil.scenario.laws import gap_fit
from vobc.interface.stock import Stock
from vobc.laws import DrivingLaw, TargetSpeed
from vobc.laws.dynamic_headway import PRINTED_CURVE, DynamicHeadway, GapCurve, Headway
from vobc.laws.optimal_velocity import C1, OptimalVelocity, smooth_width_m
from vobc.laws.scripted import Change, Scripted

Maker = Callable[[], DrivingLaw]
Notice = Callable[[str], None]
Figure = Annotated[float, Field(ge=0, le=100_000)]

_LEAST_SLOPE_S = 1.0
"""The law divides by the slope of its curve."""


class TargetSpeedTable(Table):
    name: Literal["target-speed"]

    def maker(self, stock: Stock, notice: Notice) -> Maker:
        return TargetSpeed


class DynamicHeadwayTable(Table):
    name: Literal["dynamic-headway"]
    k: float = Field(1.0, ge=1, le=10, description="Multiplies the safe gap.")
    close_up: bool = Field(True, description="False keeps the margin that it finds.")
    safe_gap: Annotated[list[Figure], Field(min_length=3, max_length=3)] = Field(
        list(PRINTED_CURVE), description="A + B v + C v² in m, v in m/s."
    )
    braking_table: list[Annotated[list[Figure], Field(min_length=2, max_length=2)]] = Field(
        [], max_length=1000, description="Pairs of km/h and m, to which the safe gap is fitted."
    )
    reserve_s: float = Field(gap_fit.RESERVE_S, ge=0, le=600, description="Running, on each row.")
    allowance_m: float = Field(gap_fit.ALLOWANCE_M, ge=0, le=5000, description="On each row.")
    relative_braking: bool = Field(False, description="Credit the leader's braking distance.")
    leader_brake_mps2: float = Field(1.5, ge=0.1, le=10, description="The most that it can have.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = self.model_fields_set
        for key, needs in (
            ("reserve_s", "braking_table"),
            ("allowance_m", "braking_table"),
            ("leader_brake_mps2", "relative_braking"),
        ):
            if key in given and not getattr(self, needs):
                raise BadKeyError(key, f"has no effect without `{needs}`")
        if {"safe_gap", "braking_table"} <= given:
            raise BadKeyError("safe_gap", "cannot be given with `braking_table`; choose one")
        if "braking_table" in given and len({kmh for kmh, _ in self.braking_table}) < 3:
            raise BadKeyError("braking_table", "needs rows for at least three speeds")
        if self.safe_gap[1] < _LEAST_SLOPE_S:
            raise BadKeyError("safe_gap", f"B should be at least {_LEAST_SLOPE_S:g} s")
        return self

    def maker(self, stock: Stock, notice: Notice) -> Maker:
        curve = self._fitted(stock, notice) if self.braking_table else GapCurve(*self.safe_gap)
        brake_mps2 = self.leader_brake_mps2 if self.relative_braking else None
        headway = Headway(curve.scaled(self.k), brake_mps2)
        return partial(DynamicHeadway, headway, stock.max_speed_mps, self.close_up)

    def _fitted(self, stock: Stock, notice: Notice) -> GapCurve:
        needs = gap_fit.needed_gaps(self.braking_table, self.reserve_s, self.allowance_m)
        curve = gap_fit.fit_curve(needs)
        curve = curve._replace(constant_m=max(curve.constant_m, 0.0))
        if curve.linear_s < _LEAST_SLOPE_S or curve.square_s2_per_m < 0:
            problem = (
                "the fit, {:.4g} + {:.4g} v + {:.4g} v², should curve upwards and rise by at least "
                "{:g} m for each m/s; check the rows, or raise reserve_s"
            )
            raise BadKeyError("law.braking_table", problem.format(*curve, _LEAST_SLOPE_S))
        if warning := gap_fit.shortfall_warning(curve.scaled(self.k), needs):
            notice(warning)
        if (last_mps := max(needs)[0]) < stock.max_speed_mps:
            notice(
                f"the braking table ends at {last_mps * 3.6:g} km/h, below the train's top speed."
            )
        return curve


class OptimalVelocityTable(Table):
    name: Literal["optimal-velocity"]
    brake_mps2: Rate | None = Field(None, description="b; by default the planned brake rate.")
    margin_m: float = Field(10.0, ge=0, le=5000, description="sm.")
    c1: float = Field(C1, ge=10, le=200, description="Over τ = 100 s, the gain.")
    width_m: float | None = Field(
        None, ge=1, le=2000, description="Of the step in V; the paper's is 1."
    )

    def maker(self, stock: Stock, notice: Notice) -> Maker:
        top_mps, brake_mps2 = stock.max_speed_mps, self.brake_mps2 or stock.planned_brake_mps2
        width_m = self.width_m or smooth_width_m(top_mps, self.c1)
        return partial(OptimalVelocity, top_mps, brake_mps2, self.margin_m, self.c1, width_m)


class ChangeTable(Table):
    at_s: Seconds = Field(description="From the start of the run.")
    to_kmh: float = Field(ge=0, le=400)
    rate_mps2: float = Field(ge=0.05, le=2.5, description="Positive, for slowing too.")


class ScriptedTable(Table):
    name: Literal["scripted"]
    profile: list[ChangeTable] = Field(min_length=1, max_length=1000)

    def maker(self, stock: Stock, notice: Notice) -> Maker:
        changes = sorted(Change(row.at_s, row.to_kmh / 3.6, row.rate_mps2) for row in self.profile)
        if max(change.to_mps for change in changes) > stock.max_speed_mps:
            notice(f"its profile is cut to its top speed, {stock.max_speed_mps * 3.6:g} km/h.")
        return partial(Scripted, changes)
