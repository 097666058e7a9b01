import pytest

from hil.errors import InputError
from hil.run.loader import make_plan
from tests.hil.monitor.thresholds import with_defect
from tests.railway.cases import passed
from wayside.oc.register import Register


def crossing(**diamond):
    tracks = [{"id": name, "length_m": 200} for name in "ab"]
    diamonds = [{"id": "X1", "tracks": ["a", "b"]} | diamond]
    return {
        "cycle_ms": 200,
        "line": {"speed_limit_kmh": 60, "tracks": tracks, "diamonds": diamonds},
        "trains": [{"id": name.upper(), "track": name} for name in "ab"],
    }


def test_trains_take_a_diamond_in_turn():
    run = passed(crossing())
    on_it = [{row.t_s for row in run.rows_of(train) if 90 < row.front_m < 230} for train in "AB"]
    assert all(on_it)
    assert on_it[0].isdisjoint(on_it[1])


def test_an_oc_that_knows_no_diamonds_is_caught():
    run = with_defect(crossing(), Register._footprint, "fouled(spans)", "fouled([])")
    assert run.rules_broken == {"track-held-twice", "collision"}


@pytest.mark.long
def test_an_arrival_and_a_departure_cross_in_the_scissors_at_heath():
    far_side = {"station": "Heath", "track": "heath-2"}
    trains = [
        {"id": "in", "track": "east-b", "at_m": 4600, "depart_s": 12, "route": [far_side, "Park"]},
        {"id": "out", "track": "heath", "at_m": 4960, "route": ["Heath", "Park"]},
    ]
    line = {"file": "lines/harbour.toml", "dwell_s": 3}
    run = passed({"line": line, "trains": trains, "cycle_ms": 200, "duration_s": 130})
    ways = [[*dict.fromkeys(row.track for row in run.rows_of(each["id"]))] for each in trains]
    assert ways[0][:4] == ["east-b", "scissors-in", "heath-2", "west-c"]
    assert ways[1] == ["heath", "scissors-out", "west-b"]


@pytest.mark.parametrize(
    ("diamond", "message"),
    [
        ({"tracks": ["a", "c"]}, "'b' is not connected|no track 'c'"),
        ({"at_m": [100, 195]}, "with all its clearance on track 'b'"),
        ({"at_m": [10, 100]}, "a train enters wholly on one track"),
    ],
)
def test_a_diamond_that_cannot_be_is_refused(diamond, message):
    with pytest.raises(InputError, match=message):
        make_plan(crossing(**diamond))
