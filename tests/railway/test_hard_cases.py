"""The whole railway on scenarios that are easy to get wrong, and on others of each kind."""

import pytest

from hil.errors import InputError
from hil.run.loader import make_plan
from tests.railway.cases import passed, stored, with_line
from tests.scenarios import example, fault, plain, stations
from tests.support import simulate


def test_a_train_with_no_service_brake_stops_within_100_m_of_its_terminus():
    run = passed(stored("terminus-overrun", duration_s=70))
    at_terminus = [row for row in run.rows if (row.track, row.direction) == ("platform", 1)]
    assert 660 < max(row.front_m for row in at_terminus) < 760
    assert max(row.authority_m for row in at_terminus) < 760
    assert run.train("N1")["missed_stops"][0] == "Terminus"


@pytest.mark.parametrize("faults", [0, 1], ids=["sound", "no-service-brake"])
def test_a_train_turns_back_10_m_short_of_a_buffer_stop(faults):
    scenario = with_line(stored("terminus-overrun"), buffer_stops=["platform.end"])
    run = passed(scenario | {"faults": scenario["faults"][:faults], "duration_s": 100})
    assert 659 < max(row.front_m for row in run.rows if row.track == "platform") < 670
    assert run.times("changed-ends")
    assert faults or abs(run.train("N1")["stops"][0]["error_m"]) < 0.3


def test_a_train_that_cannot_brake_hits_the_buffer_stop():
    line = {
        "length_m": 320,
        "stations": stations(B=300),
        "buffer_stops": ["main.start", "main.end"],
    }
    run = simulate(plain(line=line, faults=[fault("brake-weak", factor=0.2)]))
    assert run.rows[0].front_m == 135
    assert "hit the buffer stop at 320.0 m" in run.summary["violations"][-1]["detail"]


@pytest.mark.parametrize(
    ("line", "more", "message"),
    [
        (
            {"stations": stations(B=1495)},
            {},
            "10 m short of the end of its track, which is a buffer",
        ),
        ({"stations": stations(B=1490)}, {"cycle_ms": 200}, "the buffer stop leaves 10 m"),
        ({}, {}, "no station or line's end is ahead"),
        ({"buffer_stops": ["main.ende"]}, {}, r"buffer_stops\[0\].*did you mean 'main.end'"),
    ],
)
def test_a_buffer_stop_that_cannot_work_is_refused(line, more, message):
    with pytest.raises(InputError, match=message):
        make_plan(plain(line={"buffer_stops": ["main.end"]} | line, **more))


@pytest.mark.parametrize("permille", [40, -40])
def test_the_emergency_brake_stays_on_while_the_service_brake_cannot_hold(permille):
    slope = [{"from_m": 0, "to_m": 900, "permille": permille}]
    scenario = with_line(stored("rolls-back-into-follower", duration_s=90), gradients=slope)
    run = passed(scenario)
    rows = [row for row in run.rows_of("T1") if row.t_s >= run.times("emergency-brake", "T1")[-1]]
    assert all(row.emergency_brake for row in rows)
    assert rows[0].t_s < 50
    assert abs(rows[-1].front_m - rows[0].front_m) < 4
    assert run.summary["not_arrived"] == ["T1", "T2"]


def test_the_train_goes_on_once_its_service_brake_is_repaired():
    scenario = stored("rolls-back-into-follower", cycle_ms=100)
    faults = [each | {"for_s": 50} for each in scenario["faults"]]
    run = passed(scenario | {"faults": faults, "trains": scenario["trains"][:1]})
    assert run.times("driver-moved-off")[0] > 52
    assert run.times("driver-handed-back")
    assert run.summary["not_arrived"] == []


def test_a_runaway_at_rest_is_over_once_the_brake_has_cut_traction():
    faults = [fault("radio-loss", for_s=25), fault("runaway", at_s=20)]
    run = passed(plain(faults=faults, duration_s=35))
    assert (len(run.times("emergency-brake")), run.times("position-lost")) == (1, [])
    assert run.rows[-1].speed_mps > 3


@pytest.mark.parametrize("faults", [[], [fault("vobc-crash")]], ids=["vobc", "driver"])
def test_stock_that_cannot_start_is_warned_of_and_held(faults):
    run = simulate(stored("too-heavy-to-start", duration_s=70, faults=faults))
    assert "T1 cannot start on the +40 ‰ at 450 m on track main" in run.summary["notices"][0]
    assert {round(row.front_m, 1) for row in run.rows} == {450}
    assert run.rules_broken == {"no-progress"}


def test_stock_that_can_hardly_stop_is_warned_of():
    stock = {"service_brake_mps2": 0.62}
    notice, _ = make_plan(stored("steep-stop", trains=[{"id": "T1", "stock": stock}])).notices
    assert "T1 can hardly stop on the -50 ‰ at 420 m" in notice


def test_a_release_over_a_lost_rear_is_refused():
    run = passed(stored("release-over-lost-rear", duration_s=125))
    assert "has lost its rear" in run.summary["notices"][0]
    assert run.rows_of("T2")[-1].speed_mps == 0


def test_a_skip_during_a_drivers_dwell_does_not_turn_the_train():
    run = passed(stored("skip-runs-wrong-way"))
    assert run.stations("T1") == ["A", "Term", "Z"]


def test_doors_stay_shut_unless_the_whole_interval_is_at_the_mark():
    run = passed(stored("doors-open-short"))
    assert not any(row.doors_open for row in run.rows)
    assert run.times("doors-kept-shut")
    assert [stop["doors_opened"] for stop in run.train("T1")["stops"]] == [False, False]
    assert run.train("T1")["missed_stops"] == ["A"]


@pytest.mark.parametrize("parted", [False, True], ids=["silent", "parted"])
def test_one_train_that_a_restarted_oc_cannot_hear_blocks_only_its_own_track(parted):
    scenario = stored("silent-train-stops-all", cycle_ms=100, duration_s=190)
    if parted:
        scenario["faults"][:1] = [fault("train-split", at_s=5), fault("vobc-crash", at_s=8)]
    assert passed(scenario).stations("T2") == ["B"]


@pytest.mark.parametrize("after_s", [0.2, 2, 6])
def test_a_new_destination_is_reached_or_refused(after_s):
    scenario = stored("destination-strands")
    scenario["commands"][0]["after_s"] = after_s
    run = passed(scenario)
    assert run.stations("T1") == ["A", "R" if run.times("command-refused") else "L"]


def test_a_destination_that_reaches_the_train_too_late_is_taken_back():
    scenario = stored("destination-strands", cycle_ms=100)
    scenario["commands"] = [{"action": "destination", "train": "T1", "station": "L", "at_s": 1}]
    scenario["faults"] = [fault("node-crash", None, node="ats", on="command", for_s=45)]
    run = passed(scenario)
    assert run.summary["not_arrived"] == []


def test_a_loop_too_short_to_pass_in_is_warned_of_and_its_deadlock_fails():
    run = simulate(stored("short-loop-deadlock", duration_s=80))
    assert "The loop lu is too short to pass in" in run.summary["notices"][0]
    assert run.rules_broken == {"no-progress"}
    assert "it waits for T2" in run.summary["violations"][0]["detail"]


def test_service_resumes_under_perception_after_a_dead_stop():
    assert passed(stored("perception-brake-sticks")).stations("T1") == ["E", "M", "W"]


@pytest.mark.parametrize("at_s", [1, 9.9])
def test_a_train_enters_within_a_temporary_limit(at_s):
    scenario = stored("enters-above-limit", duration_s=20)
    scenario["commands"][0]["at_s"] = at_s
    run = passed(scenario)
    assert run.rows[0].speed_mps * 3.6 > 15
    assert max(row.speed_mps for row in run.rows) * 3.6 <= 25
    assert at_s > 9 or run.train("T1")["emergency_brakes"] == 0


def test_a_hold_on_a_ring_takes_effect_at_the_next_station():
    run = passed(stored("hold-on-a-ring", duration_s=600, cycle_ms=100))
    assert run.stations("T1") == ["A", "B"] * 3
    assert len(run.times("standstill")) == 6


@pytest.mark.parametrize("at_s", [45, 62, 100])
def test_a_driver_on_a_ring_makes_every_call(at_s):
    tracks = [
        {"id": "a", "length_m": 500, "stations": stations(A=220, B=420)},
        {"id": "b", "length_m": 150},
    ]
    scenario = with_line(stored("hold-on-a-ring", commands=[], cycle_ms=200), tracks=tracks)
    scenario["trains"][0] |= {"at_m": 150, "repeat": 2}
    run = passed(scenario | {"duration_s": 600, "faults": [fault("vobc-crash", at_s=at_s)]})
    assert (run.stations("T1"), run.train("T1")["missed_stops"]) == (["A", "B"] * 2, [])


def test_a_parted_train_on_a_ring_stops_short_of_its_own_rear():
    faults = [fault("train-split", at_s=5)]
    run = passed(stored("hold-on-a-ring", commands=[], cycle_ms=200, faults=faults))
    assert run.stations("T1") == ["A", "B"]


@pytest.mark.parametrize("permille", [-50, -65, 50])
def test_a_stop_on_a_steep_gradient_is_within_30_cm(permille):
    slope = [{"from_m": 300, "to_m": 1800, "permille": permille}]
    scenario = with_line(stored("steep-stop"), gradients=slope)
    scenario["trains"][0] |= {"destination": "M"}
    (stop,) = passed(scenario).train("T1")["stops"]
    assert abs(stop["error_m"]) < 0.3
    assert stop["doors_opened"]


def test_an_overrun_is_booked_to_its_own_station_and_not_to_the_nearest():
    line = {"stations": stations(A=300, B=345, C=700)}
    run = simulate(
        plain(line=line, faults=[fault("service-brake-loss", at_m=270, for_s=20)], cycle_ms=100)
    )
    first = run.train("T1")["stops"][0]
    assert (first["station"], first["error_m"] > 25) == ("A", True)
    assert (run.stations("T1"), run.train("T1")["missed_stops"]) == (["A", "B", "C"], ["A"])


def test_a_timetable_with_no_faults_tries_the_rules_of_its_layout():
    rules = passed(example("junction", cycle_ms=200)).summary["rules"]
    assert {rules[name] for name in ("points-moved", "terminus-overrun", "doors-open")} == {"held"}
    assert {rules[name] for name in ("watchdog-late", "authority-lapsed", "rollback")} == {"idle"}


def test_a_law_does_not_keep_a_train_on_points_behind_a_standing_one():
    tracks = [
        {"id": "trunk", "length_m": 200},
        {"id": "left", "length_m": 500, "stations": stations(dwell_s=100, L=330)},
        {"id": "right", "length_m": 500},
    ]
    points = [{"id": "P", "toe": "trunk.end", "normal": "left.start", "reverse": "right.start"}]
    short = {"destination": "L", "stock": {"length_m": 30}}
    trains = [
        {"id": "T1", "track": "left", "at_m": 325, **short},
        {"id": "T2", "track": "trunk", "at_m": 140, "law": "dynamic-headway", **short},
    ]
    line = {"tracks": tracks, "points": points, "speed_limit_kmh": 60}
    run = passed({"duration_s": 50, "line": line, "trains": trains})
    # The law's own gap of 282 m would leave its front 18 m past the points.
    assert run.rows_of("T2")[-1].track == "left"
    assert run.rows_of("T2")[-1].front_m > 100


@pytest.mark.parametrize(
    ("permille", "spacing_m", "warned"), [(-26, 200, 1), (-25, 200, 0), (50, 200, 0), (-50, 15, 0)]
)
def test_a_steep_fall_into_a_platform_is_warned_of(permille, spacing_m, warned):
    line = {
        "stations": stations(A=1000),
        "gradients": [{"from_m": 800, "to_m": 950, "permille": permille}],
        "balise_spacing_m": spacing_m,
    }
    notices = simulate(plain(line=line, duration_s=1)).summary["notices"]
    assert sum("The approach to A" in notice for notice in notices) == warned
