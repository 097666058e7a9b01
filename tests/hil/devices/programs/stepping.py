"""What the tests of programs share: bench files that name them, and runs in lockstep."""

import json
import sys
from pathlib import Path

import psutil

from tests.hil.devices.benches import bench_file, run_regardless


def node(name, *words, stepped=True, more=""):
    command = json.dumps([str(word) for word in words])
    return f'[nodes."{name}"]\ncommand = {command}\nstepped = {str(stepped).lower()}\n{more}\n'


def script(name, source, **options):
    return node(name, sys.executable, "-S", "-c", source, **options)


def twin(folder, name, scenario):
    Path(folder, "scenario.json").write_text(json.dumps(scenario))
    return node(name, sys.executable, Path(__file__).with_name("twin.py"))


def run_fast(folder, scenario, text, **options):
    return run_regardless(scenario, fast=True, bench_path=bench_file(folder, text), **options)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
