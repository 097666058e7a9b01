"""Pan and Zheng's experiment."""

import pytest

from hil.studies.headway import HeadwayParameters, run


def results(**changes):
    return run(HeadwayParameters(**{"step_s": 0.5} | changes)).results


@pytest.mark.parametrize("step_s", [1, 0.1, 0.01])
def test_the_papers_figures(step_s):
    ours = results(step_s=step_s)
    assert ours["cruise_gap_m"] == pytest.approx(14_803, rel=0.003)
    assert 355 <= ours["cruise_margin_m"] <= 361
    assert 605 <= ours["final_gap_m"] <= 645
    assert ours["max_accel_mps2"] == pytest.approx(0.454, abs=0.002)
    assert ours["max_jerk_mps3"] < 2


def test_the_cruise_in_the_papers_text_is_too_short():
    # 125 s of acceleration and 180 s of cruising leave the follower at 334 km/h.
    trace = run(HeadwayParameters(brake_at_s=305)).tables_and_plots().tables["trace"]
    assert trace["follower_mps"][3050] * 3.6 == pytest.approx(334, abs=1)


@pytest.mark.parametrize(("gap_m", "k"), [(9000, 1), (5849.18, 1.05), (12_000, 2)])
def test_the_law_alone_keeps_any_margin(gap_m, k):
    margin_m = gap_m - k * 5489.18
    ours = results(initial_gap_m=gap_m, k=k, step_s=0.1)
    assert ours["cruise_margin_m"] == pytest.approx(margin_m, abs=2)


def test_closing_up_removes_the_margin_in_comfort():
    ours = results(initial_gap_m=9000, close_up=True)
    assert 0 < ours["cruise_margin_m"] < 0.011 * ours["cruise_gap_m"]
    assert ours["min_margin_m"] > 0
    assert ours["max_accel_mps2"] < 0.63


def test_too_small_a_gap_is_opened_in_comfort():
    ours = results(initial_gap_m=4000)
    assert ours["min_margin_m"] == pytest.approx(4000 - 5489.18, abs=1)
    assert ours["cruise_margin_m"] > -5
    assert ours["final_gap_m"] > 250
    assert ours["max_accel_mps2"] < 0.63
    assert ours["max_jerk_mps3"] < 2


def test_relative_braking_shortens_the_gap_by_the_leaders_braking_distance():
    absolute, relative = (results(close_up=True, relative_braking=on) for on in (False, True))
    saved_m = absolute["cruise_gap_m"] - relative["cruise_gap_m"]
    assert saved_m == pytest.approx(1.01 * (380 / 3.6) ** 2 / 2.2, rel=0.01)
    assert relative["min_margin_m"] > 0


def test_a_low_curve_and_harsh_braking_are_warned_of():
    assert "comfort" in run(HeadwayParameters(initial_gap_m=1000, step_s=1)).notes[0]
    assert "falls below" in run(HeadwayParameters(curve="fitted", step_s=1)).notes[0]
    assert not run(HeadwayParameters(step_s=1)).notes
