"""From a scenario file to a plan."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from hil.errors import InputError
from hil.expectations.lookup import check_expectations
from hil.files.notices import kept_notices
from hil.files.references import DOCUMENT_SUFFIXES, existing, keys_under
from hil.files.spelling import respelt
from hil.files.table import BadKeyError, check_format, read_toml, validate
from hil.scenario.formats.line_files import read_line, with_sheets
from hil.scenario.formats.stock_files import resolve_stock
from hil.scenario.planning.checks import check_command, check_fault
from hil.scenario.planning.crawls import crawl_notices
from hil.scenario.planning.notices import late_cues, short_loops, steep_approaches
from hil.scenario.planning.plan import Plan, TrainPlan
from hil.scenario.planning.railway import Railway, build_railway
from hil.scenario.planning.train_plans import plan_train
from hil.scenario.tables.line import SHARED_WITH_FILE, Line
from hil.scenario.tables.scenario import SCENARIO_FORMAT, Scenario
from vobc.interface.stock import Stock

_RUN_OFF_SLACK_M = 100.0


def load_plan(path: Path, seed: int | None = None) -> Plan:
    if path.suffix.lower() in (".csv", ".xlsx", *DOCUMENT_SUFFIXES):
        raise InputError(
            f"{path}: a scenario is a TOML file. Name a line in one as [line] `file`, and rolling "
            "stock as a train's `stock`; `vobc init` writes one to start from."
        )
    given = respelt(Scenario, read_toml(path))
    given.setdefault("name", path.stem[:200].encode(errors="replace").decode())
    if seed is not None:
        given["seed"] = seed
    return make_plan(given, path.parent, str(path))


def make_plan(given: dict[str, Any], folder: Path = Path(), origin: str = "scenario") -> Plan:
    """`origin` is what error messages call the scenario."""
    with kept_notices() as file_notices:
        plan = _plan(given, folder, origin)
    return replace(plan, file_notices=file_notices)


def _plan(given: dict[str, Any], folder: Path, origin: str) -> Plan:
    given = respelt(Scenario, given)
    check_format(given, origin, SCENARIO_FORMAT)
    if "line" in given:
        given["line"] = with_sheets(given["line"], folder, origin, "line.")
    scenario = validate(Scenario, given, origin)
    stocks = []
    named_stock = cache(partial(resolve_stock, folder=folder))
    for index, table in enumerate(scenario.trains):
        with keys_under(origin, f"trains[{index}]."):
            stock = table.stock
            stocks.append(named_stock(stock) if isinstance(stock, str) else stock.data_sheet())
            if table.id.casefold() in [other.id.casefold() for other in scenario.trains[:index]]:
                raise BadKeyError("id", f"{table.id!r} is used twice; give each train its own")
    railway = _railway(scenario.line, stocks, folder, origin)

    notices: list[str] = []
    trains: list[TrainPlan] = []
    cycle_s = scenario.cycle_ms / 1000
    for index, table in enumerate(scenario.trains):
        with keys_under(origin, f"trains[{index}]."):
            trains.append(
                plan_train(table, stocks[index], railway, cycle_s, folder, notices.append)
            )
    plan = Plan(scenario, railway, trains, notices, given, folder)
    for index, fault in enumerate(scenario.faults):
        with keys_under(origin, f"faults[{index}]."):
            check_fault(plan, fault)
    for index, command in enumerate(scenario.commands):
        with keys_under(origin, f"commands[{index}]."):
            check_command(plan, command)
    with keys_under(origin, ""):
        check_expectations(plan)
    notices += crawl_notices(plan)
    notices += [*late_cues(plan), *short_loops(plan), *steep_approaches(plan)]
    return plan


def _railway(line: Line, stocks: Sequence[Stock], folder: Path, origin: str) -> Railway:
    prefix = "line."
    if line.file is not None:
        with keys_under(origin, prefix):
            path = existing("file", folder / line.file)
        shared = {key: getattr(line, key) for key in line.model_fields_set & SHARED_WITH_FILE}
        line, origin, prefix = read_line(path).model_copy(update=shared), str(path), ""
    with keys_under(origin, prefix):
        return build_railway(line, max(map(run_off_m, stocks)))


def run_off_m(stock: Stock) -> float:
    """Room for the train and its margin, and for it to leave the line without slowing."""
    speed_mps = stock.max_speed_mps + 3
    brake_mps2 = min(stock.planned_brake_mps2, stock.guaranteed_brake_mps2)
    braking_m = speed_mps**2 / (2 * brake_mps2) + speed_mps * (stock.brake_build_up_s + 3)
    return round(max(stock.length_m + stock.margin_m, braking_m) + _RUN_OFF_SLACK_M)
