"""Limits that overlap, and limits for each direction."""

import json
import random

import pytest

from hil.devices.wire_export import export_wire
from hil.run.loader import make_plan
from tests.support import simulate
from vobc.protection import speed_profile

TWO_WAY = {
    "length_m": 1500,
    "direction": "both",
    "speed_limit_kmh": 60,
    "limits": [
        {"from_m": 500, "to_m": 700, "speed_kmh": 30, "direction": "up"},
        {"from_m": 900, "to_m": 1000, "speed_kmh": 40, "direction": "down"},
    ],
}


def scenario(line, **train):
    return {"cycle_ms": 100, "line": line, "trains": [{"id": "T1", **train}]}


def test_the_lowest_of_overlapping_limits_holds_and_the_default_only_where_there_is_none():
    draw = random.Random(1)
    for _ in range(20):
        ends = [sorted(draw.sample(range(0, 2001, 100), 2)) for _ in range(6)]
        limits = [{"from_m": a, "to_m": b, "speed_kmh": draw.randrange(20, 90)} for a, b in ends]
        line = {"length_m": 2000, "speed_limit_kmh": 50, "limits": limits}
        steps = make_plan(scenario(line)).layout.tracks["main"].limits_mps
        for at_m in range(50, 2000, 100):
            here = [each["speed_kmh"] for each in limits if each["from_m"] < at_m < each["to_m"]]
            assert steps.at(at_m) * 3.6 == pytest.approx(min(here, default=50))


@pytest.mark.parametrize(
    ("direction", "slow_m", "limit_kmh", "fast_m"), [("up", 600, 30, 1000), ("down", 950, 40, 500)]
)
def test_a_train_keeps_to_the_limits_of_its_own_direction(direction, slow_m, limit_kmh, fast_m):
    run = simulate(scenario(TWO_WAY, direction=direction))
    slow, fast = (min(run.rows, key=lambda row: abs(row.front_m - m)) for m in (slow_m, fast_m))
    assert run.verdict == "pass"
    assert [round(row.limit_mps * 3.6) for row in (slow, fast)] == [limit_kmh, 60]
    assert abs(slow.speed_mps) * 3.6 < limit_kmh < abs(fast.speed_mps) * 3.6


def test_the_judge_fails_a_vobc_that_takes_the_other_directions_limits(monkeypatch):
    def wrong_way(path, *_):
        return path.unrolled(lambda track, direction: track.limits_towards(-direction))

    monkeypatch.setattr(speed_profile, "_line_limits", wrong_way)
    assert "overspeed" in simulate(scenario(TWO_WAY) | {"duration_s": 70}).rules_broken


def test_a_device_that_knows_no_directions_is_given_the_lower_limit(tmp_path):
    export_wire(make_plan(scenario(TWO_WAY)), tmp_path)
    (track,) = json.loads((tmp_path / "railway.json").read_text())["tracks"]
    found = {
        key: [(at_m, round(mps * 3.6)) for at_m, mps in track[key][1:]]
        for key in ("limits_mps", "limits_up_mps", "limits_down_mps")
    }
    assert found == {
        "limits_mps": [(500, 30), (700, 60), (900, 40), (1000, 60)],
        "limits_up_mps": [(500, 30), (700, 60)],
        "limits_down_mps": [(900, 40), (1000, 60)],
    }


def test_what_was_assumed_about_a_file_is_in_a_runs_summary(write, tmp_path):
    write("line.csv", "from_m,to_m,speed_kmh,Owner\n0,900,60,us")
    summary = simulate(scenario({"file": "line.csv"}) | {"duration_s": 2}, tmp_path).summary
    assert ["'Owner' is not used" in notice for notice in summary["notices"]] == [True]
