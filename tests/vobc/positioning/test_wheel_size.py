"""The odometer with a wheel that is not of nominal size. A nominal pulse is 5 mm."""

import pytest

from tests.parts import stock
from vobc.positioning.odometry import NOMINAL, Odometer, WheelSize

WORN = WheelSize(0.96, 0.02)


def run(odometer, steps, pulses_a=200, pulses_b=200):
    for _ in range(steps):
        odometer.update(0.05, pulses_a, pulses_b, False, False)
    return pytest.approx((odometer.least_m, odometer.best_m, odometer.most_m))


def test_distance_and_speed_go_by_the_size_and_its_tolerance():
    odometer = Odometer(stock(), 0.0, 19.2, WORN)
    assert run(odometer, 10) == (9.6 * 0.98, 9.6, 9.6 * 1.02)
    assert odometer.speed_max_mps == pytest.approx(19.2 * 1.02 + 0.0075 / 0.195 + 0.1)


@pytest.mark.parametrize(
    ("size", "pulses", "most_m"),
    [(WORN, (200, 0), 9.6 * 1.03), (WORN, (0, 200), 9.6 * 1.02), (NOMINAL, (200, 0), 10.05)],
)
def test_a_size_measured_on_axle_b_is_trusted_less_on_axle_a(size, pulses, most_m):
    odometer = Odometer(stock(), 0.0, 20 * size.scale, size)
    run(odometer, 10, *pulses)
    assert odometer.most_m == pytest.approx(most_m)


def test_a_new_size_changes_the_speed_at_once_and_is_no_slide():
    odometer = Odometer(stock(), 0.0, 19.8, WheelSize(0.99, 0.01))
    run(odometer, 10)
    odometer.resize(WORN)
    for _ in range(10):
        distances = run(odometer, 1)
        assert (odometer.speed_mps, odometer.accel_mps2) == pytest.approx((19.2, 0), abs=1e-6)
        assert odometer.grip is None
    assert distances == (9.9 * 0.99 + 9.6 * 0.98, 9.9 + 9.6, 9.9 * 1.01 + 9.6 * 1.02)
