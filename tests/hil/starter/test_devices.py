"""What `vobc init --device` writes, used as its own words say."""

import ast
import json
import re
import subprocess
import sys
import tomllib

import pytest

from hil.devices.bench_file.tables import read_bench
from hil.run.loader import load_plan
from hil.starter import write_starter
from hil.starter.device_files import device_files, next_commands
from tests.hil.devices.benches import run_regardless
from tests.hil.devices.programs.stepping import node, run_fast
from tests.support import EXAMPLES, missing, program, simulate, vobc

ROLES = ("io", "points", "vobc", "oc")
WATCHDOG = " && now <= orders.trips_at;"


def build(folder, role):
    if (command := next_commands(role)[0]).startswith("cc "):
        program("cc")
        subprocess.run(command, shell=True, cwd=folder, check=True)


@pytest.mark.parametrize("role", ["vobc", "oc"])
def test_the_python_devices_import_nothing_but_the_standard_library(role):
    modules = {name[7:-3]: text for name, text in device_files(role).items() if "device/" in name}
    imported = set()
    for text in modules.values():
        for statement in ast.walk(ast.parse(text, feature_version=(3, 9))):
            if isinstance(statement, ast.Import):
                imported |= {alias.name for alias in statement.names}
            elif isinstance(statement, ast.ImportFrom):
                imported.add(statement.module.partition(".")[0])
    assert imported - sys.stdlib_module_names == modules.keys() - {"main"}


@pytest.mark.parametrize("role", ROLES)
def test_the_files_load_and_name_one_stepped_node(tmp_path, role):
    write_starter(tmp_path, role)
    ((name, table),) = read_bench(tmp_path / "bench.toml").nodes.items()
    assert table.stepped
    assert name in load_plan(tmp_path / "scenario.toml").node_names


@pytest.mark.long
@pytest.mark.parametrize("role", ROLES)
def test_its_own_tests_pass_on_the_device_and_not_without_it(tmp_path, role):
    def run_pytest():
        command = [sys.executable, "-m", "pytest", "-q", "-x", "unit"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout

    assert vobc("init", "unit", "--device", role, cwd=tmp_path).returncode == 0
    build(tmp_path / "unit", role)
    said = run_pytest()
    assert re.search(r"vobc: ran in lockstep\n\d passed", said), said
    if role == "oc":
        (tmp_path / "unit/device/main.py").write_text("raise SystemExit('taken away')")
        assert "taken away" in run_pytest()


@pytest.mark.long
def test_a_campaign_finds_that_the_watchdog_was_deleted(tmp_path):
    def campaign(runs):
        options = ("--bench", "bench.toml", "--runs", runs, "--jobs", 1, "--out", "out")
        return vobc("campaign", "scenario.toml", *options, cwd=tmp_path)

    write_starter(tmp_path, "io")
    build(tmp_path, "io")
    assert campaign(2).returncode == 0
    source = tmp_path / "device/io_unit.c"
    assert WATCHDOG in source.read_text()
    source.write_text(source.read_text().replace(WATCHDOG, ";"))
    build(tmp_path, "io")
    # The results of the old build must not stand for the new.
    assert "another scenario, seed, option or program" in campaign(2).stderr

    (tmp_path / "out").rename(tmp_path / "old")
    assert campaign(8).returncode == 1
    failure = json.loads((tmp_path / "out/summary.json").read_text())["failures"][0]
    shrunk = tomllib.loads((tmp_path / "out" / failure["scenario"]).read_text())
    assert len(shrunk["faults"]) == 1
    run = run_regardless(shrunk, fast=True, bench_path=tmp_path / "bench.toml")
    assert run.verdict == "fail"
    assert simulate(shrunk).rules_broken == set()


@pytest.mark.long
def test_a_cluster_gives_the_results_of_this_machine(tmp_path):
    try:
        from distributed import LocalCluster
    except ImportError:
        missing("Dask distributed")

    def results(out, *options):
        options += ("--bench", "bench.toml", "--runs", 2, "--out", out)
        assert vobc("campaign", "scenario.toml", *options, cwd=tmp_path).returncode == 0
        return sorted((tmp_path / out / "results.jsonl").read_text().splitlines())

    write_starter(tmp_path, "io")
    build(tmp_path, "io")
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with LocalCluster(n_workers=1, threads_per_worker=2, **loopback) as cluster:
        there = results("there", "--scheduler", cluster.scheduler_address)
    assert there == results("here", "--jobs", 1)


@pytest.mark.long
def test_the_python_devices_work_a_junction_together_about_as_fast_as_ours(tmp_path):
    scenario = tomllib.loads((EXAMPLES / "junction.toml").read_text("utf-8"))
    for role in ("vobc", "oc"):
        write_starter(tmp_path / role, role)
    nodes = {"N1.vobc": "vobc", "S1.vobc": "vobc", "oc": "oc"}
    text = "".join(node(n, sys.executable, f"{role}/device/main.py") for n, role in nodes.items())
    run, ours = run_fast(tmp_path, scenario, text), simulate(scenario)
    assert run.verdict == "pass", run.summary["violations"]
    for train in ("N1", "S1"):
        assert run.stations(train) == ["Terminus", "Depot"]
        assert all(abs(stop["error_m"]) < 0.3 for stop in run.train(train)["stops"])
        assert run.train(train)["emergency_brakes"] == 0
        assert run.train(train)["arrived_s"] < 1.1 * ours.train(train)["arrived_s"]


@pytest.mark.long
@pytest.mark.parametrize(
    "faults",
    [
        [{"kind": "wheel-slide", "fraction": 0.4, "at_s": 1, "for_s": 60}],
        [{"kind": "tachometer-stuck", "tachometer": "b", "at_s": 5}],
        [{"kind": "balise-misplaced", "at_s": 5}, {"kind": "train-split", "at_s": 20, "for_s": 9}],
        [{"kind": "service-brake-loss", "at_s": 20, "for_s": 20}],
    ],
    ids=lambda faults: faults[0]["kind"],
)
def test_the_python_vobc_brings_its_train_in_safely(tmp_path, faults):
    write_starter(tmp_path, "vobc")
    scenario = tomllib.loads((tmp_path / "scenario.toml").read_text("utf-8"))
    scenario |= {"faults": [each | {"train": "T1"} for each in faults], "cycle_ms": 100}
    scenario |= {"trains": scenario["trains"][:1], "duration_s": 500}
    run = run_regardless(scenario, fast=True, bench_path=tmp_path / "bench.toml")
    assert run.verdict == "pass", run.summary["violations"]
