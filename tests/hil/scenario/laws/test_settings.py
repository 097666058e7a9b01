"""A law's settings in a scenario."""

import pytest

from hil.errors import InputError
from hil.run.loader import make_plan
from hil.scenario.laws.gap_fit import fit_curve, needed_gaps, shortfall_warning
from hil.studies.headway import PAPER_BRAKING_TABLE
from tests.vobc.laws.lines import plan_with, scenario, scripted
from vobc.laws import Leader, Situation
from vobc.laws.dynamic_headway import PRINTED_CURVE, DynamicHeadway

PAPER_TABLE = [list(row) for row in PAPER_BRAKING_TABLE]


def headway(**settings):
    return {"name": "dynamic-headway", **settings}


def test_the_papers_table_gives_its_safe_gaps():
    gaps_m = [0, 2438.89, 2583.33, 3172.22, 3761.11, 4450, 4938.89, 6811.11, 8083.33, 11605.56]
    assert [gap for _, gap in needed_gaps(PAPER_TABLE)] == pytest.approx(
        [*gaps_m, 14038.89], abs=0.01
    )


def test_least_squares_is_ten_seconds_short_of_the_printed_curve():
    needs = needed_gaps(PAPER_TABLE)
    assert fit_curve(needs) == pytest.approx((281.594, 38.722, 0.81025), rel=2e-5)
    assert shortfall_warning(PRINTED_CURVE, needs) is None


def test_a_fit_below_a_row_is_warned_of_with_a_cure_that_works():
    (notice,) = plan_with(headway(braking_table=PAPER_TABLE)).notices
    # 14,038.89 − (0.81025 × 105.556² + 38.722 × 105.556 + 281.594) = 642.2
    assert "380 km/h by 642." in notice
    assert "300 km/h" not in notice
    k = float(notice.split("Multiply k by ")[1].split()[0])
    assert plan_with(headway(braking_table=PAPER_TABLE, k=k)).notices == []
    assert plan_with(headway(braking_table=PAPER_TABLE, k=k - 0.002)).notices


def test_the_fitted_curve_is_the_one_that_drives():
    # Braking at 0.5 m/s², so the gap is exactly v² + 10 v + 30.
    table = [[36, 100], [72, 400], [108, 900]]
    plan = plan_with(headway(braking_table=table, reserve_s=10, allowance_m=30, close_up=False))
    law = plan.trains[0].make_law()
    wanted_mps2 = law.acceleration_mps2(Situation(0, 15, 20, 1e4, 1e3, Leader(500, 19, 0)))
    assert plan.notices == []
    assert law.state_details()["safe_gap_m"] == pytest.approx(405)
    assert wanted_mps2 == pytest.approx((19 - 15) / (2 * 15 + 10))


def test_what_the_train_cannot_do_is_noticed():
    assert (
        "ends at 60 km/h"
        in plan_with(headway(braking_table=[[20, 20], [40, 80], [60, 180]])).notices[0]
    )
    assert "top speed, 80 km/h" in plan_with(scripted((0, 120, 0.5))).notices[0]


@pytest.mark.parametrize("law", ["Dynamic-Headway ", {"name": "DYNAMIC-headway", "K": 2}])
def test_letter_case_does_not_matter(law):
    plan = make_plan(scenario({"law": law, "stock": {"preset": "High-Speed"}}))
    assert isinstance(plan.trains[0].make_law(), DynamicHeadway)
    assert plan.trains[0].stock.length_m == 400


@pytest.mark.parametrize(
    ("law", "words"),
    [
        ("dynamic_headway", "did you mean 'dynamic-headway'"),
        ({"name": "optimal"}, "did you mean 'optimal-velocity'"),
        ({"k": 1.2}, "law.name: missing"),
        (3, "should be a table"),
        ("scripted", "needs a profile"),
        ("mine.py", "name the class too"),
        (headway(k=0.9), "law.k: should be at least 1"),
        (headway(closeup=False), "did you mean 'close_up'"),
        (headway(reserve_s=5), "no effect without `braking_table`"),
        (headway(leader_brake_mps2=2), "no effect without `relative_braking`"),
        (headway(safe_gap=[100, 0, 1]), "B should be at least 1"),
        (headway(safe_gap=[100, 9, 1], braking_table=PAPER_TABLE), "choose one"),
        (headway(braking_table=[[20, 30], [20, 31], [40, 90]]), "three speeds"),
        (headway(braking_table=[[20, 900], [40, 400], [60, 100]]), "check the rows"),
        (scripted((0, 40, -1)), "profile[0].rate_mps2: should be at least"),
    ],
)
def test_a_mistake_is_named(law, words):
    with pytest.raises(InputError, match=r"trains\[0\]\.law") as refusal:
        plan_with(law)
    assert words in str(refusal.value)
