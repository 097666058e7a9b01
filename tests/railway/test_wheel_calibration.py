import pytest

from tests.railway.cases import passed
from tests.scenarios import fault, plain, stations
from tests.support import simulate


def worn(wear, calibration=True, faults=()):
    train = {"id": "T1", "wheel_wear": wear, "wheel_calibration": calibration}
    line = {"stations": stations(B=1000), "balise_spacing_m": 100}
    return plain([train], faults, line=line, cycle_ms=200)


@pytest.mark.parametrize(
    ("wear", "faults"),
    [
        (0.05, []),
        (0.0, []),
        (0.03, [fault("balise-misplaced", by_m=2), fault("wheel-slide", at_m=700)]),
    ],
    ids=["worn", "new", "misplaced-balise"],
)
def test_the_wear_is_measured_and_the_train_stops_at_the_mark(wear, faults):
    run = passed(worn(wear, faults=faults))
    (found,) = [each.details for each in run.events if each.event == "wheels-calibrated"]
    assert found["wear_percent"] == pytest.approx(100 * wear, abs=1.4)
    assert faults or abs(run.train("T1")["stops"][0]["error_m"]) < 0.4
    assert faults or run.times("wheel-slide-detected") == run.times("balise-rejected") == []


def test_worn_wheels_with_no_calibration_are_caught():
    run = simulate(worn(0.05, calibration=False) | {"duration_s": 15})
    assert "position-interval" in run.rules_broken
