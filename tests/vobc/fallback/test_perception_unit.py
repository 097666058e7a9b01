"""The perception unit alone, on frames made for it."""

import json

import pytest

from tests.parts import line, stock
from vobc.config import OnboardConfig
from vobc.fallback.perception import PerceptionUnit
from vobc.interface.can import frames
from vobc.interface.radio.safety_layer import RadioConfig
from vobc.interface.track.geometry import UP, Place

BY_HAND = frames.TrainStatus(**dict.fromkeys(frames.TrainStatus._fields, 0) | {"term": 1})


@pytest.mark.parametrize(("scene", "stamps"), [(375, [3004]), (375 - 200, [])])
def test_a_place_is_reported_only_with_the_stamp_of_its_own_scene(scene, stamps):
    radio = RadioConfig("run", bytes(32), ("backup",))
    config = OnboardConfig("T1", line().layout, stock(), radio, 0.05, Place("main", 100, UP))
    heard = [
        frames.TRAIN_STATUS.pack(BY_HAND, 1),
        frames.SENSED_HAZARD.pack(frames.SensedHazard(0, 300, stamp_ms=3004), 1),
        frames.SENSED_PLACE.pack(frames.SensedPlace(0, 120, 1, scene), 1),
    ]
    unit = PerceptionUnit(config, 0)
    unit.step(2.65, [frames.TRAIN_STATUS.pack(BY_HAND, 0)], [])
    for count, stamp_ms in enumerate(range(2700, 3000, 50)):
        sample = frames.ODOMETRY.pack(frames.Odometry(0, 0, stamp_ms), count)
        unit.step(stamp_ms / 1000, [sample], [])
    sent = unit.step(3.0, heard, []).packets
    assert [json.loads(each.payload)["message"]["body"]["stamp_ms"] for each in sent] == stamps
