"""The built-in laws, through the whole VOBC, CAN and radio."""

import pytest

from tests.support import simulate
from tests.vobc.laws.lines import gap_m, scenario, scripted, states, undisturbed

PUBLISHED = ["dynamic-headway", "optimal-velocity"]


def printed_safe_gap_m(v):
    return 0.81026 * v * v + 48.72208 * v + 281.59558


def behind_a_slow_leader(law, gap_m=1500):
    leader = {"at_m": gap_m + 120, "speed_kmh": 36, "law": scripted((0, 36, 0.5))}
    follower = {"speed_kmh": 36, "law": law}
    return simulate(scenario(leader, follower, length_m=5000, duration_s=100))


@pytest.mark.parametrize("law", PUBLISHED)
def test_alone_it_is_as_quick_as_the_default(law):
    ours, default = (
        simulate(scenario({"law": each}, stations=(0, 1000), length_m=1000, dwell_s=1)).train("T1")
        for each in (law, "target-speed")
    )
    assert ours["arrived_s"] == pytest.approx(default["arrived_s"], abs=1)


@pytest.mark.parametrize(("law", "most_s"), [("dynamic-headway", 140), ("optimal-velocity", 95)])
def test_a_close_follower_calls_at_every_station(law, most_s):
    trains = [{"law": law, "depart_s": 20 * number} for number in range(2)]
    run = simulate(scenario(*trains, stations=(0, 1200, 2400), length_m=2400))
    assert undisturbed(run)
    for train in ("T1", "T2"):
        assert run.stations(train)[-2:] == ["S1", "S2"]
        assert max(abs(stop["error_m"]) for stop in run.train(train)["stops"]) < 0.3
    assert run.train("T2")["arrived_s"] - run.train("T1")["arrived_s"] < most_s


@pytest.mark.parametrize("law", PUBLISHED)
def test_it_rests_behind_a_standing_train_and_follows_it_again(law):
    leader = {"at_m": 480, "law": scripted((180, 60, 0.8))}
    run = simulate(scenario(leader, {"law": law}, duration_s=250))
    assert undisturbed(run)
    assert run.row_at("T2", 179).speed_mps == 0
    assert len(run.times("standstill", "T2")) <= 1
    assert 120 < gap_m(run, 179) < 310
    assert run.row_at("T2", 250).speed_mps > 8


def test_protection_holds_it_when_the_leader_dies_and_falls_silent():
    given = scenario({"at_m": 900}, {"law": "dynamic-headway"}, duration_s=150)
    given["faults"] = [
        {"kind": kind, "train": "T1", "at_s": 30} for kind in ("train-stop", "radio-loss")
    ]
    given["fallback"] = {"scheme": "none", "takeover_s": 600}
    run = simulate(given)
    assert run.verdict == "pass"
    assert states(run, "T2")[-1] == "free"
    assert run.row_at("T2", 150).speed_mps == 0
    assert 55 < gap_m(run, 150) < 200


def test_dynamic_headway_closes_a_large_gap():
    run = behind_a_slow_leader("dynamic-headway", gap_m=1200)
    safe_m = printed_safe_gap_m(run.row_at("T2", 100).speed_mps)
    assert states(run, "T2") == ["closing", "steady"]
    assert safe_m < gap_m(run, 100) < 1.03 * safe_m


def test_dynamic_headway_opens_a_small_gap():
    run = behind_a_slow_leader({"name": "dynamic-headway", "k": 1.2}, gap_m=800)
    assert states(run, "T2") == ["opening", "steady"]
    assert gap_m(run, 100) > 1.2 * printed_safe_gap_m(run.row_at("T2", 100).speed_mps)


def test_without_closing_up_the_gap_stays():
    run = behind_a_slow_leader({"name": "dynamic-headway", "close_up": False})
    assert states(run, "T2") == ["steady"]
    assert gap_m(run, 100) == pytest.approx(1500, abs=15)


def test_relative_braking_takes_off_the_leaders_braking_distance():
    law = {"name": "dynamic-headway", "relative_braking": True, "leader_brake_mps2": 1.0}
    run = behind_a_slow_leader(law, gap_m=850)
    expected_m = printed_safe_gap_m(run.row_at("T2", 100).speed_mps) - 10**2 / 2
    assert gap_m(run, 100) == pytest.approx(1.01 * expected_m, abs=8)


def test_optimal_velocity_settles_where_its_speed_is_the_leaders():
    run = behind_a_slow_leader("optimal-velocity", gap_m=600)
    # At about half the cruising speed of 21 m/s, the gap is x_c = 21² / 1.2 + 10.
    assert gap_m(run, 100) == pytest.approx(377, abs=10)
    assert max(abs(row.accel_mps2) for row in run.rows_of("T2") if row.t_s > 80) < 0.1


def test_a_script_is_followed():
    train = {"speed_kmh": 18, "law": scripted((20, 54, 0.5), (60, 0, 0.75))}
    run = simulate(scenario(train, duration_s=90))
    speeds = [run.row_at("T1", t_s).speed_mps for t_s in (19, 30, 55, 70, 85)]
    assert speeds == pytest.approx([5, 10, 15, 7.5, 0], abs=0.8)


@pytest.mark.parametrize("law", ["target-speed", "optimal-velocity"])
def test_a_curve_is_braked_for_before_its_transition(law):
    # √(120 × 250 / 11.8) = 50.42 km/h = 14.01 m/s, and 120 mm at 25 mm/s is 67.2 m.
    curve = {"from_m": 1000, "to_m": 1200, "radius_m": 250, "cant_mm": 120}
    run = simulate(scenario({"law": law}, length_m=1800, curves=[curve]))
    rows = run.rows_of("T1")
    limited = [row.speed_mps for row in rows if 1000 - 67.2 <= row.front_m <= 1200 + 120]
    assert undisturbed(run)
    assert 12 < min(limited) <= max(limited) <= 14.01
    assert max(row.speed_mps for row in rows if row.front_m < 800) > 20
    assert min(row.accel_mps2 for row in rows) > -0.75
