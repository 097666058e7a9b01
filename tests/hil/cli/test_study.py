"""`vobc study`, as a user or a script meets it."""

import csv
import json

import pytest

from hil.errors import InputError
from hil.studies import STUDIES, find_study
from hil.studies.command import list_keys, run_study
from hil.studies.settings import parameters_from
from tests.hil.report.browser import browser_page
from tests.support import vobc

QUICK = {"headway": {"step_s": "1"}, "curves": {"trains": "5"}}


def study(name, settings=(), sweeps=(), json=False, out=None, overwrite=False):
    run_study(name, settings, sweeps, json, out, overwrite)


def test_json_is_alone_on_standard_output(tmp_path):
    done = vobc("study", "headway", "--set", "step_s=1", "--json", "--out", tmp_path)
    results = json.loads(done.stdout)
    assert (done.returncode, results["format"], results["parameters"]["step_s"]) == (0, 1, 1)
    assert results == json.loads((tmp_path / "headway.json").read_text())


def test_an_impossible_parameter_exits_2_and_names_the_range():
    done = vobc("study", "curves", "--set", "radius_m=-5")
    assert done.returncode == 2
    assert done.stderr == "radius_m: should be from 100 to 20000, not '-5'.\n"


@pytest.mark.parametrize(
    ("name", "settings", "sweeps", "words"),
    [
        ("curve", [], [], "did you mean 'curves'"),
        ("curves", ["radius=1"], [], "did you mean 'radius_m'"),
        ("curves", ["radius_m"], [], "KEY=VALUE"),
        ("curves", ["radius_m=nan"], [], "from 100 to 20000"),
        ("curves", ["radius_m=800,900"], [], "use --sweep"),
        ("curves", ["v_max_mps=30.5"], [], "a whole number from 5 to 110"),
        ("curves", ["radius_m=100", "cant_mm=10"], [], "from 39 to 300"),
        ("curves", ["station_free=never"], [], "one of dwell-over, rear-clear"),
        ("curves", [], ["radius_m=1:2"], "FIRST:LAST:COUNT"),
        ("curves", [], ["radius_m=800,5"], "from 100 to 20000"),
        ("curves", [], ["radius_m=500:900:200", "cant_mm=90:99:200"], "40,000 points"),
        ("headway", ["k=0.9"], [], "from 1 to 10"),
        ("headway", ["close_up=maybe"], [], "true or false"),
        ("headway", ["initial_speed_kmh=390"], [], "from 0 to cruise_speed_kmh, 380"),
        ("following", ["departure_gap_m=100"], [], "from x_c, 210, to 10000"),
        ("following", ["v_max_mps=80", "brake_mps2=0.5"], [], "from 5 to 70"),
    ],
)
def test_a_mistake_is_named(name, settings, sweeps, words):
    with pytest.raises(InputError) as refusal:
        study(name, settings, sweeps)
    assert words in str(refusal.value)


@pytest.mark.parametrize("name", STUDIES)
def test_every_key_is_listed(name, capsys):
    list_keys(name)
    listed = capsys.readouterr().out
    assert all(key in listed for key in find_study(name).parameters.model_fields)


def test_the_papers_figures_are_printed_only_for_its_parameters(capsys):
    study("curves")
    assert "332" in capsys.readouterr().out
    study("curves", ["dwell_s=60"])
    assert "332" not in capsys.readouterr().out


def test_a_sweep_is_a_grid_in_json_and_csv(tmp_path, capsys):
    sweeps = ["initial_gap_m=6000:8000:3", "k=1,1.05"]
    study("headway", ["step_s=1"], sweeps, json=True, out=tmp_path)
    points = json.loads(capsys.readouterr().out)["sweep"]
    with (tmp_path / "headway-sweep.csv").open(encoding="utf-8", newline="") as file:
        rows = [{key: float(cell) for key, cell in row.items()} for row in csv.DictReader(file)]
    assert rows == points
    margins_m = [gap_m - k * 5489.18 for gap_m in (6000, 7000, 8000) for k in (1, 1.05)]
    assert [point["cruise_margin_m"] for point in points] == pytest.approx(margins_m, abs=6)


def test_earlier_results_are_kept_unless_asked(tmp_path):
    (tmp_path / "headway-trace.csv").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        study("headway", ["step_s=1"], out=tmp_path)
    assert (tmp_path / "headway-trace.csv").read_text() == "mine"
    study("headway", ["step_s=1"], out=tmp_path, overwrite=True)
    assert (tmp_path / "headway-trace.csv").read_text().startswith("t_s,")


@pytest.mark.parametrize(("name", "plots"), [("headway", 6), ("curves", 6)])
def test_the_plots_and_tables_hold_data(name, plots):
    found = find_study(name)
    tables, figures = found.run(parameters_from(found.parameters, QUICK[name])).tables_and_plots()
    assert len(figures) == plots
    assert all(len(trace.x) == len(trace.y) > 0 for figure in figures for trace in figure.data)
    assert all(len({*map(len, table.values())}) == 1 for table in tables.values())


def test_the_page_draws_its_plots_offline(tmp_path):
    study("following", ["steps=900"], out=tmp_path)
    address = (tmp_path / "following.html").as_uri()
    with browser_page(allowed=address) as page:
        page.goto(address, timeout=120_000)
        page.locator(".js-plotly-plot:has(.trace)").nth(4).wait_for()
        links = [link.get_attribute("href") for link in page.locator("li a").all()]
    assert [(tmp_path / link).is_file() for link in links] == [True] * 4
