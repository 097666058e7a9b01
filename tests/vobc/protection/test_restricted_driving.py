"""The speed limit and the rollback check that hold while the driver has control."""

from types import SimpleNamespace

import pytest

from vobc.interface.can.frames import RESTRICTED_BRAKE
from vobc.interface.node import Outbox
from vobc.protection.restricted import RestrictedDriving

TOO_FAST = ("restricted-brake", {"reason": "the speed is above the protection curve"})
ROLLING_BACK = ("restricted-brake", {"reason": "the train is rolling back"})


class Cab:
    """A train at 50 m, limited to 7 m/s. The driver has control in odd terms."""

    def __init__(self, term=1):
        self.out = Outbox()
        odometer = SimpleNamespace(best_m=50.0, speed_max_mps=1.0, standing=False, knows_speed=True)
        self.link = SimpleNamespace(
            status=SimpleNamespace(term=term), odometer=odometer, broke=False
        )
        self.driving = RestrictedDriving(self.link, 7.0, self.out)

    def brakes(self, **readings):
        vars(self.link.odometer).update(readings)
        self.out.frames.clear()
        self.driving.supervise()
        demands = [RESTRICTED_BRAKE.unpack(frame)[0].emergency_brake for frame in self.out.frames]
        assert demands in ([], [1])
        return bool(demands)


def test_above_the_limit_it_brakes_to_a_stand_and_says_so_once():
    cab = Cab()
    braked = [cab.brakes(speed_max_mps=speed_mps) for speed_mps in (7, 7.01, 3, 0.2)]
    assert (braked, cab.out.events) == ([False, True, True, True], [TOO_FAST])
    assert cab.brakes(standing=True, knows_speed=False), "after a gap in the samples"
    assert not cab.brakes(knows_speed=True)
    assert not cab.brakes(standing=False, speed_max_mps=7)
    assert cab.driving.rolled_back is False


def test_a_metre_back_from_the_furthest_point_brakes_for_the_rest_of_the_term():
    cab = Cab()
    braked = [cab.brakes(best_m=at_m) for at_m in (50, 49, 60, 59.5, 59, 58.99)]
    assert braked == [False] * 5 + [True]
    assert cab.brakes(best_m=60, standing=True)
    assert (cab.driving.rolled_back, cab.out.events) == (True, [ROLLING_BACK])


def test_a_new_term_starts_afresh_from_where_the_train_is():
    cab = Cab()
    assert cab.brakes(speed_max_mps=8)
    assert cab.brakes(best_m=40)
    cab.link.status.term = 3
    assert not cab.brakes(speed_max_mps=1)
    assert [cab.brakes(best_m=at_m) for at_m in (39, 38.99)] == [False, True]
    assert cab.out.events == [TOO_FAST, ROLLING_BACK]


def test_an_odometer_that_starts_again_from_zero_has_not_rolled_back():
    cab = Cab()
    cab.brakes()
    cab.link.broke = True
    assert not cab.brakes(best_m=0)
    cab.link.broke = False
    assert [cab.brakes(best_m=at_m) for at_m in (-1, -1.01)] == [False, True]


@pytest.mark.parametrize("status", [None, SimpleNamespace(term=0), SimpleNamespace(term=2)])
def test_nothing_is_enforced_unless_the_driver_is_known_to_have_control(status):
    cab = Cab()
    cab.link.status = status
    assert [cab.brakes(speed_max_mps=20, best_m=at_m) for at_m in (50, 40)] == [False, False]
    assert (cab.driving.rolled_back, cab.out.events) == (False, [])
