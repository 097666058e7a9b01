"""From pytest's options and a test's scenario to a session."""

import hashlib
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hil.examples import find_scenario
from hil.files.safe_text import file_stem
from hil.run.bench_options import apply_bench, is_stepped
from hil.run.loader import load_plan, make_plan
from hil.run.session import RunOptions, Session
from hil.scenario.planning.plan import Plan
from pytest_vobc.messages import Caller

Scenario = str | Mapping[str, Any]

_NEED_REAL_TIME = ("real_time", "can", "broker")


def make_session(caller: Caller, scenario: Scenario) -> Session:
    given, called_from = caller.options, caller.called_from
    plan = _plan(caller, scenario, given.vobc_seed)
    bench_path = called_from / given.vobc_bench if given.vobc_bench else None
    if bench_path and not bench_path.exists() and (caller.folder / given.vobc_bench).exists():
        bench_path = caller.folder / given.vobc_bench
    fast = is_lockstep(given, bench_path)
    options = RunOptions(fast)
    if given.vobc_out:
        options.out, options.overwrite = called_from / given.vobc_out / _folder_name(caller), True
    if bench_path or not fast:
        apply_bench(
            options,
            plan,
            bench_path=bench_path,
            can=given.vobc_can,
            broker=given.vobc_broker,
            require_hardware=given.vobc_require_hardware,
        )
    return Session(plan, options)


def is_lockstep(given: Namespace, bench_path: Path | None) -> bool:
    if any(getattr(given, f"vobc_{key}") for key in _NEED_REAL_TIME):
        return False
    return is_stepped(bench_path) if bench_path else not given.vobc_require_hardware


def _plan(caller: Caller, scenario: Scenario, seed: int | None) -> Plan:
    folder = caller.folder
    if isinstance(scenario, Mapping):
        seeded = {} if seed is None else {"seed": seed}
        return make_plan({"name": caller.name[:200], **scenario, **seeded}, folder)
    beside = Path(folder, scenario)
    return load_plan(beside if beside.is_file() else find_scenario(scenario), seed)


def _folder_name(caller: Caller) -> str:
    """Tests in different files may share a name."""
    digest = hashlib.sha256(caller.node_id.encode(errors="replace")).hexdigest()[:6]
    return f"{file_stem(caller.name)[:80]}-{digest}"
