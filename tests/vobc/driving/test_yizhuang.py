"""A real metro line: Beijing's Yizhuang line, from TTOBench."""

import json

import pytest

from tests.scenarios import fault
from tests.support import public_data, simulate

FILE = "ttobench/CN_Songjiazhuang_Yizhuang.json"
FLAT_OUT_S = 1443


def test_one_train_keeps_every_limit_stops_true_and_does_not_dawdle():
    path = public_data(FILE)
    run = simulate({"line": {"file": str(path)}, "trains": [{"id": "T1"}]})
    train = run.train("T1")
    assert run.verdict == "pass"
    assert (train["emergency_brakes"], run.times("service-brake")) == (0, [])
    assert len(train["stops"]) == 13
    assert max(abs(stop["error_m"]) for stop in train["stops"]) <= 0.3
    assert FLAT_OUT_S < train["arrived_s"] - 12 * 30 <= FLAT_OUT_S * 1.12

    limits = json.loads(path.read_text())["speed limits"]["values"]
    ends = [start for start, _ in limits[1:]] + [float("inf")]
    for row in run.rows:
        under_train = [
            kmh
            for (start, kmh), end in zip(limits, ends, strict=True)
            if start <= row.front_m and end > row.front_m - 120
        ]
        assert row.speed_mps * 3.6 <= min([80, *under_train])

    moving = [
        pair
        for pair in zip(run.rows, run.rows[1:], strict=False)
        if min(row.speed_mps for row in pair) > 0
    ]
    assert max(abs(after.accel_mps2 - before.accel_mps2) / 0.2 for before, after in moving) < 1.0


@pytest.mark.long
def test_three_trains_all_arrive_after_a_failover_midway():
    run = simulate(
        {
            "duration_s": 5000,
            "cycle_ms": 200,
            "line": {"file": str(public_data(FILE)), "dwell_s": 10},
            "fallback": {"driver_speed_kmh": 50},
            "trains": [{"id": f"T{n}", "depart_s": 90 * n} for n in range(3)],
            "faults": [fault("vobc-crash", "T1", at_m=11_300)],
        }
    )
    assert run.verdict == "pass"
    assert all(len(run.stations(train)) == 13 for train in ("T0", "T1", "T2"))
    assert (
        run.train("T0")["arrived_s"] < run.train("T1")["arrived_s"] < run.train("T2")["arrived_s"]
    )
    assert run.times("backup-fix", "T1")
    assert run.train("T2")["emergency_brakes"] == 0
