"""Real lines and trains, as their publishers wrote them."""

import pytest

from hil.run.loader import make_plan
from hil.scenario.formats.line_files import read_line
from tests.hil.scenario.flat_out import flat_out_s
from tests.support import public_data, simulate

TRAINRUNS_S = {
    ("local", "const"): 391.6,
    ("local", "slope"): 395.5,
    ("local", "speed"): 523.3,
    ("longdistance", "const"): 330.7,
    ("longdistance", "slope"): 331.6,
    ("longdistance", "speed"): 501.0,
}


def one_train(line, train):
    stock = train if train == "metro" else str(public_data(f"railtoolkit/train-{train}.yaml"))
    return {"line": {"file": str(public_data(line))}, "trains": [{"id": "T1", "stock": stock}]}


@pytest.mark.parametrize(("train", "path"), TRAINRUNS_S)
def test_the_plant_driven_flat_out_matches_trainruns(train, path):
    plan = make_plan(one_train(f"railtoolkit/path-{path}.yaml", train))
    assert flat_out_s(plan) == pytest.approx(TRAINRUNS_S[train, path], rel=0.01)


@pytest.mark.parametrize(
    ("line", "train"),
    [
        ("railtoolkit/path-const.yaml", "local"),
        ("railtoolkit/path-slope.yaml", "longdistance"),
        ("railtoolkit/path-speed.yaml", "metro"),
        ("ttobench/CH_Fribourg_Bern.json", "longdistance"),
        ("ttobench/CH_StGallen_Wil.json", "local"),
    ],
)
@pytest.mark.long
def test_each_line_is_run_to_its_end_without_a_violation(line, train):
    """The sixth, the Yizhuang line, has tests of its own."""
    run = simulate(one_train(line, train))
    journey = run.train("T1")
    assert (run.verdict, journey["emergency_brakes"]) == ("pass", 0)
    assert journey["arrived_s"] is not None
    assert abs(journey["stops"][-1]["error_m"]) < 0.3


def test_the_curves_of_a_real_line_are_read():
    curves = read_line(public_data("ttobench/CH_StGallen_Wil.json")).curves
    assert (curves[0].from_m, curves[0].to_m, curves[0].radius_m) == (0, 49.6, 502)
    assert (curves[-1].to_m, curves[-1].radius_m) == (29556.1, 490)
    assert not any(curve.from_m < 300 < curve.to_m for curve in curves)
