"""ATP in closed loop, judged by the plant."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.scenarios import fault, plain, stations
from tests.support import simulate


@settings(max_examples=25)
@given(
    permille=st.sampled_from([-40, 40]) | st.integers(-40, 40),
    line_kmh=st.integers(30, 80),
    lower_kmh=st.integers(15, 60),
    place_m=st.integers(1, 700),
    cycle_ms=st.sampled_from([50, 50, 100, 200]),
    seed=st.integers(0, 1000),
)
def test_a_runaway_never_passes_a_limit_or_the_end_of_authority(
    permille, line_kmh, lower_kmh, place_m, cycle_ms, seed
):
    run = simulate(
        plain(
            line={
                "length_m": 1000,
                "speed_limit_kmh": line_kmh,
                "gradients": [{"from_m": 0, "to_m": 1000, "permille": permille}],
                "limits": [{"from_m": 500, "to_m": 520, "speed_kmh": lower_kmh}],
                "stations": stations(End=710),
            },
            trains=[
                {"id": "T1", "at_m": max(0, place_m - 150), "speed_kmh": min(line_kmh, lower_kmh)}
            ],
            faults=[fault("runaway", at_m=place_m)],
            cycle_ms=cycle_ms,
            seed=seed,
        ),
        prepare=stop_after_emergency,
    )
    assert run.verdict == "pass"
    assert run.train("T1")["emergency_brakes"] == 1
    for row in run.rows:
        assert row.speed_mps * 3.6 <= lower_kmh or not 500 <= row.front_m < 640
        assert row.speed_mps * 3.6 <= max(line_kmh, lower_kmh)
        assert row.authority_m is None or row.front_m <= row.authority_m


def stop_after_emergency(simulation):
    def on_event(record):
        braked = simulation.journals["T1"].emergency_brakes
        simulation.stopped |= bool(braked) and record.event == "standstill"

    simulation.taps.events.append(on_event)


@pytest.mark.parametrize("balise_spacing_m", [200, 500])
def test_a_follower_rests_50_to_120_m_behind_a_train_that_stopped_dead(balise_spacing_m):
    run = simulate(
        plain(
            line={"length_m": 3000, "balise_spacing_m": balise_spacing_m},
            trains=[{"id": "T1", "at_m": 900, "speed_kmh": 70}, {"id": "T2", "speed_kmh": 70}],
            faults=[fault("train-stop", at_m=1400)],
            duration_s=110,
        )
    )
    leader, follower = run.rows_of("T1")[-1], run.rows_of("T2")[-1]
    assert (run.verdict, follower.speed_mps) == ("pass", 0)
    assert 50 <= leader.front_m - 120 - follower.front_m <= 120
    assert run.train("T2")["emergency_brakes"] == 0


def test_the_emergency_brake_holds_until_standstill_and_then_service_resumes():
    run = simulate(plain(line={"stations": stations(B=900)}, faults=[fault("runaway", at_m=300)]))
    braked = [row for row in run.rows if row.emergency_brake]
    assert braked[0].speed_mps > 20
    assert braked[-1].speed_mps == 0
    assert braked[-1].t_s - braked[0].t_s == pytest.approx(0.2 * (len(braked) - 1))
    assert run.times("service-brake")[0] < run.times("emergency-brake")[0]
    assert (run.verdict, run.stations("T1")) == ("pass", ["B"])


@pytest.mark.parametrize(("kind", "permille"), [("runaway", 0), ("service-brake-loss", 30)])
def test_a_train_that_should_stand_is_caught_within_a_few_metres(kind, permille):
    run = simulate(
        plain(
            line={"gradients": [{"from_m": 0, "to_m": 1000, "permille": permille}]},
            trains=[{"id": "T1", "at_m": 500}, {"id": "T2", "at_m": 315}],
            faults=[fault("train-stop"), fault(kind, "T2", at_s=5)],
            duration_s=12,
        )
    )
    assert run.train("T2")["emergency_brakes"] == 1
    assert 0.5 < max(abs(row.front_m - 315) for row in run.rows_of("T2")) < 5
    assert run.verdict == "pass"


@pytest.mark.parametrize(
    "silence", [fault("radio-loss", at_s=10), fault("oc-crash", None, at_s=10)]
)
def test_an_authority_lapses_in_silence_and_the_train_goes_on_afterwards(silence):
    run = simulate(plain(line={"length_m": 600}, faults=[silence | {"for_s": 25}]))
    assert run.row_at("T1", 34).speed_mps == 0
    assert (run.verdict, run.train("T1")["emergency_brakes"]) == ("pass", 0)
    assert run.train("T1")["left_s"] is not None


@pytest.mark.parametrize(
    "trouble",
    [
        fault("wheel-slide", fraction=0.02),
        fault("wheel-slide", fraction=0.3),
        fault("wheel-slide", fraction=1.0, at_m=700, for_s=4),
        fault("wheel-slip", fraction=0.4),
        fault("balise-miss"),
        fault("tachometer-stuck", tachometer="a", at_s=10),
        fault("tachometer-stuck", tachometer="b", at_s=10),
        fault("balise-misplaced", by_m=-2.0, at_s=10),
        fault("balise-misplaced", by_m=60.0, at_s=10),
        fault("balise-wrong", at_s=10),
    ],
    ids=lambda trouble: "-".join(map(str, trouble.values())),
)
def test_the_position_interval_keeps_the_truth_and_the_train_gets_there(trouble):
    run = simulate(plain(line={"stations": stations(B=900)}, faults=[trouble]))
    assert run.verdict == "pass"
    assert run.train("T1")["margins"]["position_m"] > 0
    assert run.train("T1")["arrived_s"] is not None


def test_a_train_enters_only_once_its_place_is_free_and_in_its_turn():
    trains = [{"id": name} for name in ("A", "B", "C")]
    run = simulate(plain(trains=trains, duration_s=60))
    entered = [run.train(name)["departed_s"] for name in "ABC"]
    assert entered == sorted(entered)
    assert run.row_at("A", entered[1]).front_m - 120 >= 55


def test_a_run_in_which_no_train_entered_is_not_a_pass():
    assert simulate(plain(trains=[{"id": "T1", "depart_s": 50}], duration_s=5)).verdict == "invalid"


@pytest.mark.parametrize(
    "trouble",
    [
        fault("can-loss", None, bus="T1", at_s=3, for_s=3),
        fault("can-loss", None, bus="T1", message="DriveCommand", at_s=5.1, for_s=2),
        fault("node-restart", None, node="T1.io", at_s=3, for_s=2),
        fault("node-restart", None, node="T1.vobc", at_s=3),
    ],
    ids=lambda trouble: "-".join(map(str, trouble.values())),
)
def test_a_fault_on_a_train_that_waits_to_enter_at_speed_does_not_strand_it(trouble):
    trains = [{"id": "T1", "speed_kmh": 60, "depart_s": 5}]
    run = simulate(
        plain(line={"length_m": 400}, trains=trains, faults=[trouble], fallback={"takeover_s": 3})
    )
    assert run.verdict == "pass"
    assert run.train("T1")["left_s"] is not None


def test_a_limit_that_leaves_only_a_crawl_is_pointed_out():
    slope = [{"from_m": 0, "to_m": 900, "permille": -35}]
    line = {"limits": [{"from_m": 300, "to_m": 400, "speed_kmh": 10}], "gradients": slope}
    (notice,) = simulate(plain(line=line, duration_s=1)).summary["notices"]
    assert "under half of the 10 km/h limit" in notice
