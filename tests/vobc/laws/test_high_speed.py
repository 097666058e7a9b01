"""The shipped experiment, against the paper and against the ideal law."""

import tomllib

import numpy as np
import pytest

from hil.studies.two_trains import follow
from tests.support import EXAMPLES, simulate
from tests.vobc.laws.lines import states, undisturbed
from vobc.laws.dynamic_headway import PRINTED_CURVE, Headway
from vobc.laws.scripted import Change


@pytest.mark.long
def test_the_experiment_runs_through_the_whole_vobc():
    run = simulate(tomllib.loads((EXAMPLES / "high-speed.toml").read_text(encoding="utf-8")))
    t_s, front_m, speed_mps, accel_mps2 = np.array(
        [(r.t_s, r.front_m, r.speed_mps, r.accel_mps2) for r in run.rows_of("follower")]
    ).T
    gap_m = np.array([row.front_m for row in run.rows_of("leader")]) - 400 - front_m

    assert undisturbed(run)
    assert states(run, "follower") == ["steady"]
    assert np.abs(accel_mps2).max() < 0.63
    assert np.abs(np.diff(accel_mps2) / np.diff(t_s)).max() < 2
    assert run.row_at("leader", 130).speed_mps * 3.6 == pytest.approx(380, abs=2)
    assert run.row_at("leader", 1350).accel_mps2 == pytest.approx(-1.1, abs=0.03)
    assert np.interp(1300, t_s, gap_m) == pytest.approx(14_803, rel=0.003)
    assert speed_mps[-1] == 0

    # These bounds guard the distances from the ideal law that docs/validation.md states.
    cruise, stop = Change(0, 380 / 3.6, 0.4), Change(1300, 0, 1.1)
    ideal = follow(Headway(PRINTED_CURVE), None, 5849.18, 200 / 3.6, cruise, stop, 0.1)
    assert gap_m[-1] == pytest.approx(ideal.gap_m[-1], abs=35)
    assert np.abs(gap_m - np.interp(t_s, ideal.t_s, ideal.gap_m)).max() < 150
    assert np.abs(speed_mps - np.interp(t_s, ideal.t_s, ideal.follower_mps)).max() < 3.5 / 3.6
