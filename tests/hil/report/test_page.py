import re

import pytest

from hil.report.page import write_report
from hil.run.loader import make_plan
from hil.run.session import RunOptions, Session
from tests.hil.report.browser import browser_page
from tests.hil.report.layouts import LINES

TRAIN = "=<b>T1</b> %{x}"
STATION = "<a href='x'>A&amp;B</a>"
NAME = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def failed_run(tmp_path_factory):
    """A train whose brakes and VOBC both fail, on a line with awkward names."""
    folder = tmp_path_factory.mktemp("run")
    plan = make_plan(
        {
            "name": NAME,
            "duration_s": 40,
            "seed": 77,
            "line": {
                "length_m": 900,
                "speed_limit_kmh": 80,
                "stations": [{"name": STATION, "at_m": 450}],
            },
            "trains": [{"id": TRAIN, "speed_kmh": 60}],
            "faults": [
                {"kind": "brake-weak", "train": TRAIN, "factor": 0.05, "at_s": 2},
                {"kind": "vobc-crash", "train": TRAIN, "at_s": 3},
            ],
        }
    )
    return folder, plan, Session(plan, RunOptions(fast=True, out=folder)).run()


def words(folder, section):
    page = (folder / "report.html").read_text(encoding="utf-8")
    found = re.search(rf'id="{section}"[^>]*>(.*?)</(section|header|div)>', page, re.DOTALL)
    return " ".join(re.sub("<[^>]*>", " ", found[1]).split())


def test_the_report_opens_offline_with_the_verdict_first_and_names_as_text(failed_run):
    folder, plan, summary = failed_run
    write_report(folder, plan, summary)
    address = (folder / "report.html").as_uri()
    with browser_page(allowed=address) as page:
        page.goto(address)
        page.wait_for_selector("#speed-plot .legendtext")
        assert page.inner_text("main").split("\n")[:2] == ["FAIL", NAME]
        assert "end-of-authority" in page.inner_text("#violations")
        assert f"Failover of {TRAIN}, at 3.0 s" in page.inner_text(".failover")
        assert TRAIN in page.locator("#distance-plot .legendtext").all_text_contents()
        assert page.locator("#distance-plot .y2tick text").all_text_contents() == [STATION]
        assert re.search(r"Seed\s+77", page.inner_text("#scenario"))
        fastest = page.evaluate("Math.max(...document.getElementById('speed-plot').data[2].y)")
        assert 60 < fastest < 80
        page.select_option("#speed-axis", "distance")
        assert "Along the line" in page.text_content("#speed-plot .xtitle")
        page.check("#only-trouble")
        assert "enters the line" not in page.inner_text("#timeline")


def test_expectations_have_their_measured_times(failed_run):
    folder, plan, summary = failed_run
    expectations = [
        {"name": "brakes", "met": True, "detail": "It did.", "measured_s": 0.45, "limit_s": 0.5},
        {"name": "stops", "met": False, "detail": "Never.", "measured_s": None, "limit_s": 30},
    ]
    write_report(folder, plan, summary | {"expectations": expectations})
    assert "1 of 2 expectations met" in words(folder, "verdict")
    assert "Met brakes 0.45 s 0.50 s It did. Not met stops – 30.00 s" in words(
        folder, "expectations"
    )


def test_a_device_that_fell_back_is_not_called_real(failed_run):
    folder, plan, summary = failed_run
    device = {"kind": "device", "heard": True, "dbc": None, "emulated_parts": ["BaliseRead"]}
    hardware = {
        "buses": {
            TRAIN: {"requested": "pcan:1", "used": "pcan:1", "fell_back": False},
            "wayside": {"requested": "pcan:2", "used": "virtual", "fell_back": True},
        },
        "nodes": {"T1.io": "external", "oc": "emulated"},
        "external": {"T1.io": device | {"fell_back": False}, "oc": device | {"fell_back": True}},
    }
    write_report(folder, plan, summary | hardware)
    real = words(folder, "real")
    assert "T1.io" in real
    assert "pcan:1" in real
    assert not re.search(r"\boc\b|pcan:2|wayside", real)
    assert "BaliseRead" in words(folder, "emulated")


def test_a_run_in_which_no_train_entered_says_that_it_proves_nothing(tmp_path):
    plan = make_plan({"line": LINES["plain"], "trains": [{"id": "T1"}], "duration_s": 0.1})
    Session(plan, RunOptions(fast=True, out=tmp_path)).run()
    assert words(tmp_path, "verdict").startswith("INVALID This run proves nothing. No train")
