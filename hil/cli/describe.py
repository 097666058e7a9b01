"""Says in words what a user's file was understood to mean."""

import sys
from collections.abc import Iterator
from pathlib import Path

from hil.examples import find_scenario
from hil.hardware.describe import describe_bench, is_bench_file
from hil.scenario.cues import Cued
from hil.scenario.line import Line
from hil.scenario.line_files import read_line
from hil.scenario.loader import load_plan, run_off_m
from hil.scenario.plan import Plan
from hil.scenario.railway import Railway, build_railway
from hil.scenario.references import keys_under
from hil.scenario.stock import StockTable
from hil.scenario.stock_files import read_stock
from hil.scenario.table import read_toml
from vobc.interface.geometry import UP
from vobc.interface.stock import Stock

_LISTED = 20
_CUE_KEYS = {"at_s", "at_m", "on", "of", "after_s", "for_s"}


def describe_file(name: str) -> list[str]:
    path = find_scenario(name)
    if path.suffix.lower() == ".toml":
        keys = read_toml(path).keys() - {"format"}
        if is_bench_file(keys):
            return list(describe_bench(path))
        if keys and keys <= StockTable.model_fields.keys():
            return [f"Rolling stock: {_stock(read_stock(path).data_sheet())}"]
        if keys & {"line", "trains"} or not keys & Line.model_fields.keys():
            return list(_plan(load_plan(path)))
    return list(_line_file(path))


def _line_file(path: Path) -> Iterator[str]:
    line = read_line(path)
    with keys_under(path, ""):
        yield from _railway(build_railway(line, run_off_m(StockTable().data_sheet())))


def _plan(plan: Plan) -> Iterator[str]:
    scenario, fallback = plan.scenario, plan.scenario.fallback
    for notice in plan.notices:
        print(f"Notice: {notice}", file=sys.stderr)
    yield (
        f"Scenario {scenario.name!r}: at most {scenario.duration_s:g} s, seed {scenario.seed}, "
        f"{scenario.cycle_ms} ms cycle"
    )
    yield from _railway(plan.railway)
    yield (
        f"Fallback: {fallback.scheme}; the driver moves off after {fallback.takeover_s:g} s, "
        f"at {fallback.driver_speed_kmh:g} km/h"
    )
    for train in plan.trains:
        yield f"Train {train.id}: {_stock(train.stock)}"
        yield (
            f"  enters track {train.entry.track} at {train.entry.at_m:g} m and "
            f"{train.entry_speed_mps * 3.6:.0f} km/h, from {train.depart_s:g} s"
        )
        calls = [call.station + " (turns back)" * call.turn_back for call in train.calls]
        yield f"  calls at {_some(calls)}" if calls else "  runs to the end of the line"
    yield from (f"Fault: {_cued(fault)}" for fault in scenario.faults)
    yield from (f"Command: {_cued(command)}" for command in scenario.commands)


def _railway(railway: Railway) -> Iterator[str]:
    layout = railway.layout
    for track in layout.tracks.values():
        start_m, end_m = railway.described[track.id]
        way = "both ways" if track.two_way else "up" if track.directions == (UP,) else "down"
        limits, gradients = track.limits_mps.values, track.gradients.values
        yield (
            f"Track {track.id}: {start_m:g} to {end_m:g} m, {way}; "
            f"limit {_range(min(limits) * 3.6, max(limits) * 3.6)} km/h ({len(limits)} in all); "
            f"gradient {_range(min(gradients) * 1000, max(gradients) * 1000)} ‰; "
            f"{len(track.curves)} curves"
        )
        stops = [
            f"{name} at {stop.at_m:g} m"
            for name, stop, _ in layout.platforms
            if stop.track == track.id
        ]
        if stops:
            yield f"  stations: {_some(list(dict.fromkeys(stops)))}"
    for points in layout.points:
        yield (
            f"Points {points.id}: {points.toe.track} to {points.normal.track} (normal) "
            f"or {points.reverse.track} (reverse)"
        )
    yield f"Lineside: {len(layout.balises)} balises, {len(layout.sections)} axle-counter sections"


def _stock(stock: Stock) -> str:
    return (
        f"{stock.length_m:g} m, {stock.mass_kg / 1000:g} t, {stock.max_speed_mps * 3.6:g} km/h, "
        f"{stock.traction_mps2(0):.2f} m/s² from rest, "
        f"{stock.guaranteed_brake_mps2:g} m/s² guaranteed"
    )


def _cued(cued: Cued) -> str:
    given = cued.model_dump(exclude=_CUE_KEYS, exclude_unset=True)
    what = given.pop("kind", None) or given.pop("action")
    details = ", ".join(f"{key} {value}" for key, value in given.items())
    if cued.at_s is not None:
        when = f"at {cued.at_s + cued.after_s:g} s"
    else:
        when = f"on {cued.on}" if cued.on else f"at {cued.at_m:g} m"
        when += f" of {cued.of}" * bool(cued.of) + f" + {cued.after_s:g} s" * bool(cued.after_s)
    lasting = f", for {cued.for_s:g} s" if cued.for_s else ""
    return f"{what}{f' ({details})' * bool(details)} {when}{lasting}"


def _range(low: float, high: float) -> str:
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def _some(items: list[str]) -> str:
    more = f" and {len(items) - _LISTED} more" if len(items) > _LISTED else ""
    return ", ".join(items[:_LISTED]) + more
