from unittest.mock import patch

import pytest

from tests.hil.monitor.thresholds import with_defect
from tests.railway.cases import passed
from tests.scenarios import fault, plain, stations
from wayside.oc.screen_doors import ScreenDoors

BY_WHOM = pytest.mark.parametrize("faults", [[], [fault("vobc-crash")]], ids=["vobc", "driver"])


def noting(seen, what):
    def prepare(simulation):
        simulation.taps.samples.append(
            lambda now_s, _: seen.append((now_s, what(simulation.world)))
        )

    return prepare


@BY_WHOM
def test_doors_open_on_the_platforms_side_whichever_cab_leads(faults):
    there = {"name": "A", "at_m": 170, "direction": "up", "side": "left"}
    back = {"name": "B", "at_m": 90, "direction": "down", "side": "right"}
    line = {"length_m": 200, "direction": "both", "dwell_s": 5, "stations": [there, back]}
    train = {"id": "T1", "at_m": 150, "stock": {"length_m": 50}, "route": ["A", "B"]}
    seen = []
    scenario = plain([train], faults, line=line, cycle_ms=200, fallback={"takeover_s": 3})
    passed(scenario, prepare=noting(seen, lambda world: world.trains["T1"].door_sides.opened))
    # Cab 0 faces up throughout, so its sides are the track's.
    assert [*dict.fromkeys(sides for _, sides in seen if sides)] == [{"left"}, {"right"}]


def screened(faults=(), duration_s=45):
    line = {"stations": stations(A=60, B=400), "screen_doors": True, "platform_length_m": 20}
    return plain(
        faults=faults, duration_s=duration_s, line=line, cycle_ms=200, fallback={"takeover_s": 3}
    )


@BY_WHOM
def test_a_train_leaves_only_once_slow_screen_doors_are_locked(faults):
    seen = []
    with patch("hil.plant.doors._SCREEN_DOORS_CLOSE_S", 8):
        watching = noting(seen, lambda world: world.screen_doors[0].locked)
        run = passed(screened(faults, duration_s=50), prepare=watching)
    opened_s = [t_s for t_s, locked in seen if not locked]
    assert 0 < opened_s[0] - run.times("station-stop")[0] < 2
    assert 0 < run.times("moving")[-1] - opened_s[-1] < 3
    assert len(run.times("emergency-brake")) == len(faults)


def test_forced_screen_doors_keep_a_train_out():
    run = passed(screened([fault("screen-doors-open", None, station="A", for_s=25)]))
    assert run.row_at("T1", 25).front_m < 40
    assert run.stations("T1") == ["A"]


def test_screen_doors_that_open_with_no_train_are_caught():
    run = with_defect(
        screened(duration_s=2), ScreenDoors.work, "(now_s, self._ordered)", "(now_s, [1])"
    )
    assert run.rules_broken == {"screen-doors"}
