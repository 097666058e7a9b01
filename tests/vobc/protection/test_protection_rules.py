"""What is permitted at a place, and when protection steps in."""

import math
from dataclasses import replace
from types import SimpleNamespace

import pytest

from tests.parts import line, stock, through
from vobc.protection.atp import Permitted, Protection, permitted
from vobc.protection.braking import WorstCase
from vobc.protection.speed_profile import SpeedProfile

INSTANT = WorstCase(brake_mps2=0.5, traction_s=0.0, coast_s=0.0)
"""With no delays the curve is v² = u² + d, which can be checked in the head."""
STEPS = SpeedProfile(line(limits=[(0, 25), (1000, 12), (1100, 5), (1150, 20)]), stock(), INSTANT)


def test_far_from_any_target_the_ceiling_binds():
    limits = permitted(STEPS, 100, 110, 20, 990)
    assert (limits.emergency_mps, limits.service_mps) == (25, 24.85)


def test_the_end_of_authority_is_measured_from_the_far_end_of_the_interval():
    limits = permitted(STEPS, 400, 500, 10, 600)
    assert (limits.emergency_mps, limits.service_mps, limits.curves) == (10, 9.6, [(10, 0)])


def test_speed_that_a_slide_could_hide_comes_off_the_curve_but_not_the_ceiling():
    assert permitted(STEPS, 500, 500, 10, 600, 0.5).emergency_mps == 9.5
    assert permitted(STEPS, 100, 100, 10, 990, 0.5).emergency_mps == 25


def test_every_target_within_the_authority_is_supervised():
    limits = permitted(STEPS, 975, 975, 10, 1375)
    assert limits.curves == [(20, 0), (13, 12), (math.sqrt(25 + 125), 5)]
    assert limits.emergency_mps == math.sqrt(150)
    assert [floor for _, floor in permitted(STEPS, 975, 975, 10, 1050).curves] == [0, 12]
    assert [floor for _, floor in permitted(STEPS, 990, 1010, 10, 1375).curves] == [0, 5]


def test_a_curve_levels_out_at_the_ceiling_beyond_its_target():
    limits = permitted(STEPS, 1099, 1099, 5, 2000, allowance_mps=1)
    assert (limits.emergency_mps, limits.service_mps) == (5, 4.85)


def test_the_service_curve_can_bind_while_the_emergency_curve_is_above_the_ceiling():
    limits = permitted(STEPS, 100, 100, 20, 100 + 25.1**2)
    assert (limits.emergency_mps, limits.service_mps) == pytest.approx((25, 24.7))


def test_a_limit_is_left_only_when_the_near_end_of_the_interval_has_left_it():
    assert permitted(STEPS, 1249, 1300, 5, 4000).emergency_mps == 5
    assert permitted(STEPS, 1251, 1300, 5, 4000).emergency_mps == 20


def test_the_curve_allows_for_the_traction_at_the_trains_speed_and_the_worst_fall():
    worst = WorstCase(1.0, 1.0, 0.0)
    profile = SpeedProfile(
        line(gradients=[(0, -0.01), (300, 0)]), stock(rotating_mass_factor=1.25), worst
    )
    traction, pull = 1e6 / 20 / 125_000, 0.0981 / 1.25
    speed_mps = permitted(profile, 390, 500, 20, 700).emergency_mps
    unbraked_m = speed_mps + (traction + pull) / 2
    assert speed_mps**2 + 2 * traction * unbraked_m == pytest.approx(2 * (200 - unbraked_m))


def tolerant(worst, **profile):
    layout = replace(line(**profile).layout, overspeed_tolerance_mps=2.0)
    return SpeedProfile(through(layout, "main"), stock(), worst)


def test_the_overspeed_tolerance_raises_each_limit_but_not_the_end_of_authority():
    profile = tolerant(INSTANT, limits=[(0, 40), (2000, 10)])
    assert permitted(profile, 100, 100, 10, 4000).emergency_mps == 30 + 2
    assert permitted(profile, 1975, 1975, 10, 2375).curves == [(20, 0), (13, 10 + 2)]


def test_the_tolerance_lengthens_the_run_in_which_a_fall_counts():
    """Two seconds unbraked at 30 m/s, with 2 of tolerance and 2 to spare, make 68 m."""
    profile = tolerant(WorstCase(1.0, 1.5, 0.5), gradients=[(0, 0), (1000, -0.01)])
    assert [profile.worst_rise.at(where) for where in (931.9, 932.1)] == [0, -0.01]


LIMITS = Permitted(emergency_mps=10.0, service_mps=9.0, curves=[])


@pytest.fixture
def odometer():
    return SimpleNamespace(
        best_m=50.0, wheel_mps=0.0, speed_max_mps=5.0, standing=False, wheels_locked=False
    )


def test_the_service_brake_comes_first_and_lets_go_with_a_margin(odometer):
    protection = Protection(odometer)
    assert protection.service_brake is False
    seen = []
    for odometer.speed_max_mps in (8.8, 9.0, 9.01, 10.0, 8.71, 8.69, 8.9):
        assert protection.danger(LIMITS, holding=False) is None
        seen.append(protection.service_brake)
    assert seen == [False, False, True, True, True, False, False]
    odometer.speed_max_mps = 10.01
    assert protection.danger(LIMITS, False) == "the speed is above the protection curve"


def test_a_standing_train_is_not_braked_for_the_doubt_in_its_speed(odometer):
    nothing = Permitted(0.0, -0.15, [])
    protection = Protection(odometer)
    odometer.speed_max_mps, odometer.standing = 0.2, True
    assert (protection.danger(nothing, False), protection.service_brake) == (None, False)
    odometer.standing = False
    assert (bool(protection.danger(nothing, False)), protection.service_brake) == (True, True)


def test_locked_wheels_trip_the_brake(odometer):
    odometer.wheels_locked = True
    assert Protection(odometer).danger(LIMITS, False) == "the wheels have locked"


def dangers(protection, odometer, *steps):
    found = []
    for odometer.best_m, holding in steps:
        found.append(protection.danger(LIMITS, holding))
    return found


def test_rollback_is_measured_from_the_furthest_point(odometer):
    protection = Protection(odometer)
    found = dangers(protection, odometer, (49.2, False), (60, False), (59, False), (58.9, False))
    assert found == [None, None, None, "the train is rolling back"]
    protection.rearm()
    assert protection.cannot_hold
    assert dangers(protection, odometer, (58.9, False)) == [found[-1]]


@pytest.mark.parametrize("way", [1, -1])
def test_standstill_is_measured_from_where_the_hold_began(odometer, way):
    protection = Protection(odometer)
    steps = [(70, True), (70 + way * 0.3, True), (70 + way * 0.5, True), (70 + way * 0.6, True)]
    assert dangers(protection, odometer, *steps) == [None] * 3 + [
        "the train has moved while it should stand"
    ]
    protection.rearm()
    assert protection.cannot_hold
    assert dangers(protection, odometer, (90, False), (95, True)) == [None] * 2
    assert not protection.cannot_hold


@pytest.mark.parametrize(("pull_mps2", "cannot_hold"), [(0.39, False), (0.41, True), (-1, False)])
def test_a_movement_that_gravity_cannot_explain_is_traction(odometer, pull_mps2, cannot_hold):
    """1 m/s after 1 m takes 0.5 m/s², of which 0.1 is the least that counts as traction."""
    protection = Protection(odometer)
    protection.danger(LIMITS, True, pull_mps2)
    odometer.best_m, odometer.wheel_mps = 51.0, 1.0
    assert protection.danger(LIMITS, True, pull_mps2) == "the train has moved while it should stand"
    assert protection.cannot_hold is cannot_hold
    protection.rearm()
    odometer.wheel_mps = 0.0
    assert bool(protection.danger(LIMITS, True, pull_mps2)) is cannot_hold
    odometer.best_m = 51.6
    protection.danger(LIMITS, True, pull_mps2)
    assert protection.cannot_hold


@pytest.mark.parametrize(("moved_m", "cannot_hold"), [(0.29, True), (0.31, False)])
def test_traction_is_told_from_gravity_only_beyond_thirty_centimetres(
    odometer, moved_m, cannot_hold
):
    protection = Protection(odometer)
    protection.danger(LIMITS, True)
    odometer.best_m, odometer.wheel_mps = 50 + moved_m, 0.3
    protection.danger(LIMITS, True)
    odometer.best_m, odometer.wheel_mps = 50.6, 0.0
    assert protection.danger(LIMITS, True) == "the train has moved while it should stand"
    assert protection.cannot_hold is cannot_hold
