import csv
import math

import pytest

from hil.events.record import Record
from hil.report import traces
from hil.report.timeline import ROWS_A_TONE, read_timeline
from hil.simulation.truth import TruthRow

ROW = TruthRow(0, "T1", "main", 0, 10, 0, 0, "automatic", None, 1, 22, 20, 0)


def trace_of(folder, rows):
    with (folder / "truth.csv").open("w", newline="") as file:
        csv.writer(file).writerows([TruthRow._fields, *rows])
    summary = {"ended_s": rows[-1].t_s, "trains": {"T1": {"departed_s": 0, "left_s": None}}}
    return traces.read_traces(folder / "truth.csv", summary)["T1"]


@pytest.mark.parametrize("count", [2_000, 40_000])
def test_thinning_has_a_cap_and_keeps_single_extreme_rows(tmp_path, monkeypatch, count):
    monkeypatch.setattr(traces, "SLICES", 50)
    rows = [ROW._replace(t_s=n / 5, speed_mps=10 + math.sin(n)) for n in range(count)]
    rows[701] = rows[701]._replace(speed_mps=23)
    rows[702] = rows[702]._replace(speed_mps=0)
    rows[1303] = rows[1303]._replace(speed_mps=10, permitted_mps=9.9)
    kept = [sample.t_s for sample in trace_of(tmp_path, rows).samples]
    assert len(kept) <= 3 * 51 + 2
    assert kept == sorted(kept)
    assert {rows[n].t_s for n in (0, 701, 702, 1303, -1)} <= set(kept)


def test_comfort_is_that_of_a_known_motion_without_its_emergency_stop(tmp_path):
    # a = 0.2 + 0.6 sin(t / 2), whose jerk is at most 0.3.
    rows = [ROW._replace(t_s=n / 5, accel_mps2=0.2 + 0.6 * math.sin(n / 10)) for n in range(200)]
    rows.append(ROW._replace(t_s=40.0, accel_mps2=-1.2, emergency_brake=1))
    rows.append(ROW._replace(t_s=40.2, speed_mps=0))
    trace = trace_of(tmp_path, rows)
    comfort = (trace.accel_mps2, trace.brake_mps2, trace.jerk_mps3)
    assert comfort == pytest.approx((0.8, 0.4, 0.3), abs=0.002)


def test_routine_events_cannot_crowd_out_a_late_violation(tmp_path):
    records = [Record(n, "plant", "left", {"train": "T1"}) for n in range(ROWS_A_TONE + 7)]
    records.append(Record(9999, "monitor", "violation", {"train": "T1", "rule": "overspeed"}))
    (tmp_path / "events.jsonl").write_text("\n".join(each.to_json() for each in records))
    timeline = read_timeline(tmp_path / "events.jsonl")
    assert timeline.left_out == 7
    assert timeline.rows[-1][0] == records[-1]
