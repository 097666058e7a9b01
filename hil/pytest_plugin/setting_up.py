"""From pytest's options and a test's scenario to a session."""

import hashlib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pytest

from hil.examples import find_scenario
from hil.files.safe_text import file_stem
from hil.run.bench_options import apply_bench
from hil.run.loader import load_plan, make_plan
from hil.run.session import RunOptions, Session
from hil.scenario.planning.plan import Plan

Scenario = str | PathLike[str] | Mapping[str, Any]

_NEED_REAL_TIME = ("real_time", "can", "bench", "broker", "require_hardware")


def make_session(item: pytest.Item, scenario: Scenario) -> Session:
    given, called_from = item.config.option, item.config.invocation_params.dir
    plan = _plan(item, scenario, given.vobc_seed)
    options = RunOptions(fast=not any(getattr(given, f"vobc_{key}") for key in _NEED_REAL_TIME))
    if given.vobc_out:
        options.out, options.overwrite = called_from / given.vobc_out / _folder_name(item), True
    if not options.fast:
        apply_bench(
            options,
            plan,
            bench_path=called_from / given.vobc_bench if given.vobc_bench else None,
            can=given.vobc_can,
            broker=given.vobc_broker,
            require_hardware=given.vobc_require_hardware,
        )
    return Session(plan, options)


def _plan(item: pytest.Item, scenario: Scenario, seed: int | None) -> Plan:
    folder = item.path.parent
    if isinstance(scenario, Mapping):
        seeded = {} if seed is None else {"seed": seed}
        return make_plan({"name": item.name[:200], **scenario, **seeded}, folder)
    beside = Path(folder, scenario)
    return load_plan(beside if beside.is_file() else find_scenario(str(scenario)), seed)


def _folder_name(item: pytest.Item) -> str:
    """Tests in different files may share a name."""
    digest = hashlib.sha256(item.nodeid.encode(errors="replace")).hexdigest()[:6]
    return f"{file_stem(item.name)[:80]}-{digest}"
