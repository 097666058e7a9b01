"""Two high-speed trains under the acceleration control law."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hil.files.table import BadKeyError, Table
from hil.scenario.laws import gap_fit
from hil.studies.plots import chart
from hil.studies.study import Findings, Results, Row, Study, TablesAndPlots, shown
from hil.studies.two_trains import Trace, follow
from vobc.laws.dynamic_headway import PRINTED_CURVE, GapCurve, Headway
from vobc.laws.scripted import Change

PAPER_BRAKING_TABLE = (
    *((0, 0), (110, 800), (120, 800), (140, 1100), (160, 1400), (180, 1800), (200, 2000)),
    *((250, 3150), (300, 3700), (350, 6500), (380, 8500)),
)
"""Pairs of km/h and m."""

_NEEDS = gap_fit.needed_gaps(PAPER_BRAKING_TABLE)
_COMFORT_MPS2 = 0.63
_MAX_PLOTTED = 4000


class HeadwayParameters(Table):
    initial_gap_m: float = Field(5849.18, ge=100, le=100_000, description="Front to rear.")
    k: float = Field(1.0, ge=1, le=10, description="Multiplies the safe gap.")
    step_s: float = Field(0.1, ge=0.01, le=1, description="Of the integration.")
    initial_speed_kmh: float = Field(200.0, ge=0, le=400, description="Of both trains.")
    cruise_speed_kmh: float = Field(380.0, ge=10, le=400, description="The leader's.")
    leader_accel_mps2: float = Field(0.4, ge=0.1, le=2.5, description="To its cruising speed.")
    leader_brake_mps2: float = Field(1.1, ge=0.1, le=2.5, description="To its stop.")
    brake_at_s: float = Field(1300.0, ge=10, le=3000, description="The cruise ends then.")
    curve: Literal["printed", "fitted"] = Field(
        "printed", description="The paper's curve, or least squares on its table."
    )
    close_up: bool = Field(False, description="Close up to the safe gap, as the VOBC does.")
    relative_braking: bool = Field(False, description="Credit the leader's braking distance.")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.initial_speed_kmh > self.cruise_speed_kmh:
            problem = f"should be from 0 to cruise_speed_kmh, {self.cruise_speed_kmh:g}"
            raise BadKeyError("initial_speed_kmh", problem)
        return self

    def gap_curve(self) -> GapCurve:
        curve = PRINTED_CURVE if self.curve == "printed" else gap_fit.fit_curve(_NEEDS)
        return curve.scaled(self.k)


def run(given: HeadwayParameters) -> Findings:
    trace = follow(
        Headway(given.gap_curve(), given.leader_brake_mps2 if given.relative_braking else None),
        aim_m=0.0 if given.close_up else None,
        gap_m=given.initial_gap_m,
        speed_mps=given.initial_speed_kmh / 3.6,
        cruise=Change(0.0, given.cruise_speed_kmh / 3.6, given.leader_accel_mps2),
        stop=Change(given.brake_at_s, 0.0, given.leader_brake_mps2),
        step_s=given.step_s,
    )
    margin_m = trace.gap_m - trace.safe_gap_m
    results: Results = {
        "cruise_gap_m": np.interp(given.brake_at_s, trace.t_s, trace.gap_m),
        "cruise_margin_m": np.interp(given.brake_at_s, trace.t_s, margin_m),
        "final_gap_m": trace.gap_m[-1],
        "max_accel_mps2": np.abs(trace.accel_mps2).max(),
        "max_jerk_mps3": np.abs(trace.jerk_mps3).max(),
        "min_gap_m": trace.gap_m.min(),
        "min_margin_m": margin_m.min(),
        "at_rest_s": trace.t_s[-1],
    }
    results = {key: round(float(value), 4) for key, value in results.items()}
    notes = []
    if warning := gap_fit.shortfall_warning(given.gap_curve(), _NEEDS):
        notes.append(f"Warning: {warning}")
    if results["max_accel_mps2"] >= _COMFORT_MPS2:
        notes.append("Warning: the follower brakes harder than the paper's comfort limit.")
    if trace.gap_m.min() <= 0:
        notes.append("Warning: the trains collide. The study has no ATP.")
    return Findings(results, _rows(given, results), lambda: _tables_and_plots(trace), notes)


def _rows(given: HeadwayParameters, results: Results) -> list[Row]:
    at = f"at {given.brake_at_s:,g} s"
    as_published = given == HeadwayParameters(step_s=given.step_s)
    figures = (
        (f"Gap {at}, m", shown(results["cruise_gap_m"], 0), "14,803"),
        (f"Margin over the safe gap {at}, m", shown(results["cruise_margin_m"]), "358.0"),
        ("Gap at rest, m", shown(results["final_gap_m"]), "628.4"),
        ("Least margin, m", shown(results["min_margin_m"]), ""),
    )
    return [
        *(Row(what, ours, paper if as_published else "") for what, ours, paper in figures),
        Row(
            "Largest acceleration, m/s²", shown(results["max_accel_mps2"], 3), f"< {_COMFORT_MPS2}"
        ),
        Row("Largest jerk, m/s³", shown(results["max_jerk_mps3"], 3), "< 2"),
    ]


def _tables_and_plots(trace: Trace) -> TablesAndPlots:
    # Thinning must not lose a spike.
    steps, sharpest = len(trace.t_s), np.argsort(np.abs(np.diff(trace.jerk_mps3)))[-200:]
    kept = np.unique(np.r_[0 : steps : -(-steps // _MAX_PLOTTED), sharpest, sharpest + 1])
    some = Trace(*(column[kept] for column in trace))
    t_s, speeds_kmh = some.t_s, np.linspace(0, 380, 77)
    speeds = {"leader": (t_s, some.leader_mps * 3.6), "follower": (t_s, some.follower_mps * 3.6)}
    gaps = {"gap": (t_s, some.gap_m), "safe gap": (t_s, some.safe_gap_m)}
    margin = {"margin": (t_s, (some.gap_m - some.safe_gap_m).round(1))}
    curves = {
        name: (speeds_kmh, [curve.at(kmh / 3.6) for kmh in speeds_kmh])
        for name, curve in (("printed", PRINTED_CURVE), ("fitted", gap_fit.fit_curve(_NEEDS)))
    }
    table = {"the paper's table": ([mps * 3.6 for mps, _ in _NEEDS], [gap for _, gap in _NEEDS])}
    figures = [
        chart("Speeds", "Time, s", "km/h", speeds),
        chart("Gap against safe gap", "Time, s", "m", gaps),
        chart("The follower's acceleration", "Time, s", "m/s²", {"": (t_s, some.accel_mps2)}),
        chart("The follower's jerk", "Time, s", "m/s³", {"": (t_s, some.jerk_mps3)}),
        chart("Margin over the safe gap", "Time, s", "m", margin).update_yaxes(rangemode="tozero"),
        chart("The least safe gap", "km/h", "m", curves, table),
    ]
    columns = {key: column.round(5).tolist() for key, column in trace._asdict().items()}
    return TablesAndPlots({"trace": columns}, figures)


STUDY = Study(
    "Dynamic headway: a high-speed train follows its leader",
    "Pan Deng and Zheng Yingping, J. Traffic and Transportation Engineering 14(1), 2014",
    HeadwayParameters,
    run,
)
