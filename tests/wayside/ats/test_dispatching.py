"""Timetables, the dispatcher's commands, doors and train integrity."""

import pytest

from tests.scenarios import fault, plain, stations
from tests.support import simulate
from tests.wayside.oc.forgetful import oc_without_a_record

THREE_STOPS = {"length_m": 900, "stations": stations(A=200, B=500, C=900)}


def dispatched(*commands, prepare=None, **more):
    scenario = plain(**{"line": THREE_STOPS, "cycle_ms": 100} | more, commands=list(commands))
    return simulate(scenario, prepare=prepare)


def command(action, at_s=1, train="T1", **more):
    return {"action": action, "at_s": at_s} | ({"train": train} if train else {}) | more


def test_a_train_does_not_leave_before_its_timetable_says():
    route = [{"station": "A", "depart_s": 70}, "B"]
    run = dispatched(trains=[{"id": "T1", "route": route}])
    assert run.times("moving")[1] == pytest.approx(70.8, abs=0.8)
    assert run.stations("T1") == ["A", "B"]


def test_a_held_train_stays_at_the_next_station_until_released():
    run = dispatched(command("hold", for_s=70))
    assert run.row_at("T1", 70).front_m == pytest.approx(200, abs=0.3)
    assert 71 < run.times("moving")[1] < 76
    assert run.stations("T1") == ["A", "B", "C"]


def test_a_skipped_stop_is_passed_at_speed():
    run = dispatched(command("skip", station="B"))
    assert run.stations("T1") == ["A", "C"]
    assert min(row.speed_mps for row in run.rows if 450 < row.front_m < 550) > 10


def test_the_last_stop_cannot_be_skipped():
    run = dispatched(command("skip", station="C"), duration_s=5)
    assert run.times("command-refused")


def test_a_new_destination_can_cut_the_run_short():
    run = dispatched(command("destination", station="B"))
    assert run.stations("T1") == ["A", "B"]
    assert run.train("T1")["arrived_s"] is not None


FORK = {
    "speed_limit_kmh": 60,
    "dwell_s": 3,
    "tracks": [
        {"id": "trunk", "length_m": 700, "direction": "both"},
        {
            "id": "left",
            "length_m": 300,
            "direction": "both",
            "stations": [{"name": "L", "at_m": 250}],
        },
        {"id": "right", "length_m": 300, "stations": [{"name": "R", "at_m": 250}]},
    ],
    "points": [{"id": "P", "toe": "trunk.end", "normal": "left.start", "reverse": "right.start"}],
}


def test_a_new_destination_diverts_a_moving_train_at_the_junction():
    line = FORK | {"tracks": [{"id": "trunk", "length_m": 700}, *FORK["tracks"][1:]]}
    trains = [{"id": "T1", "track": "trunk", "destination": "L"}]
    run = simulate(
        {"line": line, "trains": trains, "commands": [command("destination", 8, station="R")]}
    )
    assert (run.verdict, run.stations("T1"), len(run.times("standstill"))) == ("pass", ["R"], 1)


def test_a_new_destination_behind_the_train_turns_it_back_at_its_next_stop():
    trunk = FORK["tracks"][0] | {"stations": [{"name": "Home", "at_m": 300, "direction": "down"}]}
    line = FORK | {"tracks": [trunk, *FORK["tracks"][1:]]}
    trains = [{"id": "T1", "track": "trunk", "at_m": 500, "destination": "L"}]
    run = simulate(
        {"line": line, "trains": trains, "commands": [command("destination", 8, station="Home")]}
    )
    assert (run.verdict, run.stations("T1")) == ("pass", ["L", "Home"])


def test_a_destination_with_no_path_is_refused_and_the_train_keeps_its_own():
    trains = [{"id": "T1", "track": "trunk", "at_m": 600, "destination": "R"}]
    run = simulate(
        {"line": FORK, "trains": trains, "commands": [command("destination", 8, station="L")]}
    )
    assert run.times("command-refused")
    assert (run.verdict, run.stations("T1")) == ("pass", ["R"])


def test_a_temporary_limit_binds_until_it_is_lifted():
    limit = command("speed-limit", train=None, from_m=500, to_m=600, speed_kmh=30, for_s=75)
    run = dispatched(
        limit, line={"length_m": 800}, trains=[{"id": "T1"}, {"id": "T2", "depart_s": 80}]
    )

    def fastest_kmh(train):
        return max(row.speed_mps for row in run.rows_of(train) if 500 <= row.front_m <= 700) * 3.6

    assert 22 < fastest_kmh("T1") <= 30
    assert fastest_kmh("T2") > 70
    assert run.row_at("T1", 55).limit_mps == pytest.approx(30 / 3.6, abs=0.01)
    assert (run.verdict, run.train("T1")["emergency_brakes"]) == ("pass", 0)


def test_a_limit_imposed_in_a_trains_face_brakes_it_and_is_no_violation():
    limit = command("speed-limit", 30, None, from_m=450, to_m=1000, speed_kmh=30)
    run = dispatched(limit, line={"length_m": 1000})
    assert (run.verdict, run.train("T1")["emergency_brakes"]) == ("pass", 1)


def test_the_dispatcher_can_release_the_track_behind_a_failed_train_by_hand():
    run = dispatched(
        command("release", 70),
        line={"length_m": 2000},
        trains=[{"id": "T1", "at_m": 250}, {"id": "T2"}],
        faults=[fault("vobc-crash", at_s=5)],
        fallback={"scheme": "none", "takeover_s": 3},
        duration_s=90,
    )
    assert run.row_at("T2", 69).speed_mps == 0
    assert run.row_at("T2", 80).speed_mps > 5
    assert run.verdict == "pass"


def test_doors_open_only_at_a_platform_and_close_before_departure():
    states = []

    def watch_doors(simulation):
        train = simulation.world.trains["T1"]
        simulation.taps.ticks.append(
            lambda _: train.doors_closed or states.append((train.speed_mps, train.route.front.at_m))
        )

    line = {"stations": stations(dwell_s=10, A=200, B=500)}
    simulate(
        plain(line=line, faults=[fault("radio-loss", at_m=300, for_s=30)]), prepare=watch_doors
    )
    assert {speed_mps for speed_mps, _ in states} == {0}
    assert {round(at_m) for _, at_m in states} == {200, 500}


def test_the_track_behind_a_split_train_stays_claimed_even_after_it_has_left():
    run = dispatched(
        line={"length_m": 800},
        trains=[{"id": "T1", "at_m": 300}, {"id": "T2"}],
        faults=[fault("train-split", at_m=450)],
        duration_s=90,
    )
    assert run.train("T1")["left_s"] is not None
    assert 200 < run.rows_of("T2")[-1].front_m < 330 - 55
    assert run.verdict == "pass"


def test_a_manual_release_onto_the_lost_rear_of_a_train_that_has_left_is_refused():
    run = dispatched(
        command("release", 60),
        line={"length_m": 800},
        trains=[{"id": "T1", "at_m": 300}, {"id": "T2"}],
        faults=[fault("train-split", at_m=450)],
        duration_s=90,
    )
    assert run.train("T1")["left_s"] < run.times("command-refused")[0]
    assert (run.verdict, run.rows_of("T2")[-1].front_m < 330) == ("pass", True)


@pytest.mark.parametrize("prepare", [None, oc_without_a_record])
def test_a_restarted_oc_does_not_forget_a_lost_rear_that_nobody_can_place(prepare):
    run = dispatched(
        line={"length_m": 1500},
        trains=[{"id": "T1", "at_m": 300}, {"id": "T2"}],
        faults=[
            fault("train-split", at_m=450),
            fault("vobc-crash", at_m=700),
            fault("oc-crash", None, on="watchdog-tripped", for_s=2),
        ],
        fallback={"takeover_s": 3},
        duration_s=100,
        prepare=prepare,
    )
    assert run.times("driver-took-over")
    assert bool(run.times("register-rebuilt")) == (prepare is None)
    assert (run.verdict, run.rows_of("T2")[-1].front_m < 330) == ("pass", True)
