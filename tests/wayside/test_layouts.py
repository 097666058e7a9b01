"""Points, junctions and turnbacks."""

from itertools import pairwise

import pytest

from tests.scenarios import example, fault
from tests.support import simulate
from tests.wayside.oc.forgetful import oc_without_a_record

ROUND_TRIP = ["Heath", "Park", "Museum", "Market", "Quay", "Market", "Museum", "Park"]


@pytest.mark.long
def test_six_trains_run_an_hour_of_timetable_with_turnbacks():
    run = simulate(example("metro", cycle_ms=200))
    assert (run.verdict, run.summary["ended_s"]) == ("pass", 3600)
    assert run.stations("T1")[:24] == ROUND_TRIP * 3
    for train, result in run.summary["trains"].items():
        calls_s = [0, *(stop["t_s"] for stop in result["stops"]), 3600]
        assert max(later - earlier for earlier, later in pairwise(calls_s)) < 240, train
        assert len(run.times("changed-ends", train)) >= 6
        assert result["emergency_brakes"] == 0
        assert max(abs(stop["error_m"]) for stop in result["stops"]) <= 0.3


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_two_trains_contend_for_a_junction_under_20_percent_loss(seed):
    scenario = example(
        "junction", seed=seed, cycle_ms=100, faults=[fault("radio-loss", None, fraction=0.2)]
    )
    scenario["trains"][1]["at_m"] = 150
    run = simulate(scenario)
    assert run.verdict == "pass"
    assert run.stations("N1") == run.stations("S1") == ["Terminus", "Depot"]
    assert run.summary["ended_s"] < 230


@pytest.mark.parametrize("threat", ["delay", "repetition", "resequencing"])
def test_late_and_repeated_handovers_never_give_two_holders(threat):
    trouble = fault(f"radio-{threat}", None, fraction=0.4, delay_s=2.5)
    run = simulate(example("junction", cycle_ms=100, faults=[trouble]))
    assert run.verdict == "pass"
    assert run.stations("N1") == run.stations("S1") == ["Terminus", "Depot"]
    assert run.summary["rejected"]["oc"]["radio-out-of-order"] > 50


def test_a_stream_of_short_trains_does_not_starve_a_long_one():
    def train(name, track, length_m, depart_s):
        return {
            "id": name,
            "stock": {"length_m": length_m},
            "track": track,
            "at_m": 200,
            "depart_s": depart_s,
            "route": ["Terminus", "Depot"],
        }

    stream = [train(f"N{n}", "north", 20, 0) for n in range(5)]
    run = simulate(
        example(
            "junction", cycle_ms=200, duration_s=250, trains=[*stream, train("S", "south", 70, 5)]
        )
    )
    onto_trunk = list(dict.fromkeys(row.train for row in run.rows if row.track == "trunk"))
    assert run.verdict == "pass"
    assert onto_trunk.index("S") <= 2


@pytest.mark.parametrize("kind", ["points-stuck", "points-undetected"])
def test_failed_points_stop_the_train_short_of_them_until_repaired(kind):
    scenario = example("junction", faults=[fault(kind, None, points="Merge", for_s=50)])
    del scenario["trains"][0]
    run = simulate(scenario)
    waiting = run.row_at("S1", 49)
    assert (waiting.track, waiting.speed_mps) == ("south", 0)
    assert 250 < waiting.front_m < 280
    assert (run.verdict, run.stations("S1")) == ("pass", ["Terminus", "Depot"])


def test_points_are_not_thrown_while_their_section_shows_occupied():
    occupied = fault("axle-counter-occupied", None, track="trunk", place_m=305, for_s=40)
    scenario = example("junction", duration_s=45, faults=[occupied])
    del scenario["trains"][0]
    assert simulate(scenario).times("points-ordered")[0] >= 40


def test_a_train_takes_the_crossover_to_the_other_line():
    line = {
        "speed_limit_kmh": 60,
        "dwell_s": 2,
        "tracks": [
            {"id": "a", "length_m": 300},
            {"id": "b", "length_m": 300, "stations": [{"name": "Straight", "at_m": 200}]},
            {"id": "link", "length_m": 70, "speed_limit_kmh": 25},
            {"id": "c", "length_m": 300},
            {"id": "d", "length_m": 100},
            {"id": "e", "length_m": 200, "stations": [{"name": "Across", "at_m": 150}]},
        ],
        "points": [
            {"id": "P1", "toe": "a.end", "normal": "b.start", "reverse": "link.start"},
            {"id": "P2", "toe": "d.start", "normal": "c.end", "reverse": "link.end"},
        ],
        "joints": [["d.end", "e.start"]],
    }
    run = simulate({"line": line, "trains": [{"id": "T1", "track": "a", "destination": "Across"}]})
    assert list(dict.fromkeys(row.track for row in run.rows)) == ["a", "link", "d", "e"]
    assert max(row.speed_mps for row in run.rows if row.track == "link") * 3.6 <= 25
    assert (run.verdict, run.stations("T1")) == ("pass", ["Across"])


def test_opposing_trains_take_turns_on_a_single_line():
    line = {
        "speed_limit_kmh": 60,
        "dwell_s": 2,
        "tracks": [
            {"id": "west-in", "length_m": 200},
            {
                "id": "west-out",
                "length_m": 300,
                "direction": "down",
                "stations": [{"name": "W", "at_m": 50}],
            },
            {"id": "single", "length_m": 400, "direction": "both"},
            {"id": "east-in", "length_m": 200, "direction": "down"},
            {"id": "east-out", "length_m": 300, "stations": [{"name": "E", "at_m": 250}]},
        ],
        "points": [
            {"id": "PW", "toe": "single.start", "normal": "west-in.end", "reverse": "west-out.end"},
            {
                "id": "PE",
                "toe": "single.end",
                "normal": "east-in.start",
                "reverse": "east-out.start",
            },
        ],
    }
    trains = [
        {"id": "Up", "track": "west-in", "destination": "E"},
        {"id": "Down", "track": "east-in", "destination": "W"},
    ]
    run = simulate({"line": line, "trains": trains, "cycle_ms": 100})
    on_single = [row.train for row in run.rows if row.track == "single"]
    assert sum(one != other for one, other in pairwise(on_single)) == 1
    assert (run.verdict, run.stations("Up"), run.stations("Down")) == ("pass", ["E"], ["W"])


def test_a_train_runs_round_a_loop():
    def half(name):
        return {"id": name, "length_m": 400, "stations": [{"name": name.upper(), "at_m": 300}]}

    line = {
        "speed_limit_kmh": 60,
        "dwell_s": 2,
        "tracks": [half("a"), half("b")],
        "joints": [["a.end", "b.start"], ["b.end", "a.start"]],
    }
    trains = [{"id": "T1", "track": "a", "at_m": 200, "route": ["B", "A"], "repeat": 2}]
    run = simulate({"line": line, "trains": trains, "cycle_ms": 100})
    assert (run.verdict, run.stations("T1")) == ("pass", ["A", "B", "A", "B", "A"])


def test_an_oc_that_restarts_with_no_record_grants_nothing_until_every_train_has_spoken():
    faults = [
        fault("vobc-crash", "N1", at_m=310, track="trunk"),
        fault("oc-crash", None, on="watchdog-tripped", for_s=2),
    ]
    run = simulate(example("junction", cycle_ms=100, faults=faults), prepare=oc_without_a_record)
    (rebuilt_s,) = run.times("register-rebuilt")
    assert rebuilt_s > run.times("driver-took-over")[0]
    assert all(row.track == "south" for row in run.rows_of("S1") if row.t_s < rebuilt_s + 5)
    assert (run.verdict, run.stations("S1")) == ("pass", ["Terminus", "Depot"])


@pytest.fixture(scope="module")
def turning_train():
    """A scenario with one train at the terminus, and when it changes ends."""
    scenario = example("junction", cycle_ms=200)
    scenario["trains"] = [scenario["trains"][0] | {"at_m": 265}]
    return scenario, simulate(scenario).times("changed-ends")[0]


@pytest.mark.parametrize("kind", ["runaway", "vobc-crash"])
@pytest.mark.parametrize("early_s", [3, 0.7, 0.5, 0.3, -0.1])
def test_a_fault_just_as_the_train_changes_ends(turning_train, kind, early_s):
    scenario, turned_s = turning_train
    trouble = fault(kind, "N1", at_s=turned_s - early_s, for_s=30)
    run = simulate(scenario | {"faults": [trouble]})
    assert (run.verdict, run.stations("N1")[-2:]) == ("pass", ["Terminus", "Depot"])
