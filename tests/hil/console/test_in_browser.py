import json
import re
import signal
import sys

import pytest
from playwright.sync_api import expect

from tests.hil.console.console_run import console_run
from tests.hil.report.browser import browser_page
from tests.support import vobc, wait_until

LEADER = "<i>T1</i>"
SCENARIO = {
    "name": "<img src=x>",
    "duration_s": 28,
    "line": {
        "length_m": 600,
        "speed_limit_kmh": 80,
        "stations": [{"name": "<b>Market</b>", "at_m": 600}],
        "balise_spacing_m": 50,
    },
    "fallback": {"takeover_s": 4},
    "trains": [{"id": LEADER, "at_m": 226}, {"id": "T2", "at_m": 0}],
}


@pytest.mark.realtime
@pytest.mark.long
def test_the_kill_button_starts_a_failover_that_the_page_sees_through(tmp_path):
    # Stands in for the user's browser, and notes the address that it is told to open.
    opened = tmp_path / "opened"
    opener = tmp_path / "opener.py"
    opener.write_text(f"import sys; open({str(opened)!r}, 'w').write(sys.argv[1])")
    with (
        browser_page(allowed="http://127.0.0.1:") as page,
        console_run(tmp_path, SCENARIO, BROWSER=f"{sys.executable} {opener} %s") as run,
    ):
        wait_until(lambda: opened.exists() and opened.read_text() == run.url)
        page.goto(run.url)
        page.wait_for_selector("#events :text('moves off')")
        # So that the failure comes at much the same place, however slow the host.
        page.get_by_role("button", name="Pause").click()
        assert page.inner_text("h1") == SCENARIO["name"]
        assert page.text_content("#track .station") == "<b>Market</b>"
        expect(page.locator("#track .train")).to_have_count(2)
        expect(page.locator("#curves .emergency")).to_have_attribute("points", re.compile(r"\d"))

        page.get_by_role("button", name=f"Kill {LEADER}'s VOBC").click()
        page.get_by_role("button", name="1×").click()
        page.wait_for_selector("#track polyline.locked", state="attached")
        page.wait_for_selector("#headline:text('by hand')")
        page.click("[data-panel=links]")
        page.wait_for_selector("#links [data-state=silent]:has-text('VOBC')")
        page.click("[data-panel=frames]")
        page.wait_for_selector("#frames :text('Odometry')")

        page.wait_for_selector("#headline:text('T2 is moving again')")
        assert page.locator("#steps .done").count() == 6
        assert page.locator("#track polyline.locked").count() == 0

        page.click("[data-panel=dispatcher]")
        page.fill("[name=speed_kmh]", "1")
        page.get_by_role("button", name="Limit the speed").click()
        page.wait_for_selector("#refusal:has-text('speed_kmh')")

        page.wait_for_selector("#story[data-verdict]")
        summary = run.summary()
        assert summary["violations"] == []
        assert page.inner_text("#headline").startswith(summary["verdict"].upper())
        assert page.is_disabled("#repair")

    again = vobc("run", run.out / "console.toml", "--fast", "--out", tmp_path / "again")
    assert again.returncode == 0
    assert faults(tmp_path / "again") == faults(run.out) != []


def faults(folder):
    events = map(json.loads, (folder / "events.jsonl").read_text().splitlines())
    return [event for event in events if event["event"] == "fault"]


@pytest.mark.realtime
@pytest.mark.long
def test_atp_stops_whoever_drives_at_the_train_ahead(tmp_path):
    scenario = {
        "duration_s": 600,
        "cycle_ms": 200,
        "line": {"length_m": 600, "speed_limit_kmh": 80},
        "trains": [{"id": "T1", "driving": "supervised"}, {"id": "T2", "at_m": 290}],
        # Both stand until the lever is taken.
        "faults": [{"kind": "handle", "train": "T1", "position": -1, "at_s": 0}],
        "commands": [{"action": "emergency-stop", "train": "T2", "at_s": 0}],
    }
    with (
        browser_page(allowed="http://127.0.0.1:") as page,
        console_run(tmp_path, scenario, "--no-browser") as run,
    ):
        page.goto(run.url)
        page.click("[data-panel=drive]")
        page.wait_for_selector("#atp:text('supervised')")
        page.locator("#lever").press("End")
        page.wait_for_selector("#events :text('warns its driver')", timeout=60_000)
        page.wait_for_selector("#atp:text('braked by ATP')")
        page.wait_for_selector("#events :text('T1 comes to rest')")
        assert page.input_value("#lever") == "1"
        run.process.send_signal(signal.SIGINT)
        run.process.wait(timeout=60)
    summary = json.loads((run.out / "summary.json").read_text())
    assert summary["invalid_because"] == ["The run was interrupted."]
    assert summary["violations"] == []
    assert 55 < summary["trains"]["T1"]["margins"]["gap_m"] < 100
