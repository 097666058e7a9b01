"""A project whose own packages have the names of ours."""

import pytest

from tests.pytest_vobc.projects import run_pytest, write_project

OWN_PACKAGES = {f"{name}/__init__.py": "MINE = True\n" for name in ("hil", "vobc", "wayside")}
LAW = """
from vobc.laws import DrivingLaw

class Gentle(DrivingLaw):
    def acceleration_mps2(self, situation):
        return 0.3
"""
DRIVE_GENTLY = """
def drive_gently(bench, law):
    bench.start(SHORT_LINE | {"trains": [{"id": "T1", "law": law}]})
    bench.wait_for_event("mode", where={"mode": "automatic"}, within_s=10)
    bench.wait_for_signal("plant.speed_kmh", above=2, within_s=10)
    assert 0.2 < bench.read("plant.accel_mps2") < 0.4
"""
TESTS = f"""{DRIVE_GENTLY}
import sys
import pytest
from pytest_vobc.errors import InputError

def test_the_bench(bench):
    drive_gently(bench, "hil.gentle:Gentle")
    with pytest.raises(InputError, match="did you mean 'arrived'"):
        bench.wait_for_event("arived", within_s=1)
    assert bench.events

def test_every_package_is_mine():
    import hil, vobc, wayside
    assert hil.MINE and vobc.MINE and wayside.MINE
    assert [name for name in sys.modules if name.startswith(("hil.", "vobc.", "wayside."))] == []
"""
PROJECT = OWN_PACKAGES | {"hil/gentle.py": LAW, "test_mine.py": TESTS}


def test_packages_that_are_in_pythonpath_and_imported_first(tmp_path):
    write_project(tmp_path, PROJECT | {"conftest.py": "import hil, vobc, wayside"})
    assert "2 passed" in run_pytest(tmp_path, in_pythonpath=True)


@pytest.mark.long
@pytest.mark.realtime
def test_the_benchs_own_children_find_ours_too(tmp_path):
    write_project(tmp_path, PROJECT)
    said = run_pytest(tmp_path, "--vobc-real-time", "--vobc-out=runs", in_pythonpath=True)
    assert "2 passed" in said, said
    assert list(tmp_path.glob("runs/*/report.html"))


@pytest.mark.long
def test_packages_that_are_imported_after_the_bench_has_run(tmp_path):
    write_project(tmp_path, PROJECT)
    assert "2 passed" in run_pytest(tmp_path)


@pytest.mark.long
@pytest.mark.parametrize("mode", ["prepend", "importlib"])
@pytest.mark.parametrize("packages", [["tests/hil"], ["tests", "tests/hil"]])
def test_a_folder_of_tests_named_hil_with_a_law_in_the_test_file(tmp_path, mode, packages):
    test = f"{LAW}{DRIVE_GENTLY}\ndef test_it(bench): drive_gently(bench, __name__ + ':Gentle')"
    files = {f"{package}/__init__.py": "" for package in packages}
    write_project(tmp_path, files | {"tests/hil/test_mine.py": test})
    assert "1 passed" in run_pytest(tmp_path, f"--import-mode={mode}")


@pytest.mark.long
@pytest.mark.parametrize("name", ["vobc", "pytest_vobc.plugin", "hil.pytest_plugin"])
def test_the_plugin_can_be_named_where_none_loads_by_itself(tmp_path, name):
    write_project(tmp_path, {"test_mine.py": "def test_it(bench): pass"})
    assert "1 passed" in run_pytest(tmp_path, "-p", name, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")


@pytest.mark.long
def test_the_plugin_can_be_turned_off(tmp_path):
    write_project(tmp_path, {"test_mine.py": "def test_it(bench): pass"})
    assert "fixture 'bench' not found" in run_pytest(tmp_path, "-p", "no:vobc")
