"""The C devices and the Python nodes get the same frames, and must send the same bytes.

The periods are such that no time limit is a whole number of them, since at the very limit
Python's floats fall either way.
"""

from random import Random
from types import SimpleNamespace

import pytest

from hil.plant.io_unit import IoUnit
from hil.plant.points import Blades
from tests.firmware.script import Wire, encode, with_noise
from vobc.interface.can import frames as can
from vobc.interface.node import Frame
from wayside.field.devices import PointController


class Spells:
    """Conditions that come and go at random, and last for a while."""

    def __init__(self, random, step_ms):
        self._random, self._step_s, self._on = random, step_ms / 1000, {}

    def __call__(self, name, on_s, off_s):
        on = self._on.get(name, False)
        self._on[name] = on != (self._random.random() < self._step_s / (on_s if on else off_s))
        return self._on[name]


def mistreated(frame, earlier, random):
    """What a bad bus makes of a frame."""
    earlier.append(frame)
    flipped = int.from_bytes(frame.data) ^ 1 << random.randrange(64)
    outcomes = [
        [],
        [frame, frame],
        [random.choice(earlier[-20:]), frame],
        [Frame(frame.can_id, flipped.to_bytes(8))],
        [Frame(frame.can_id, frame.data[: random.randrange(8)])],
    ]
    return random.choice(outcomes) if random.random() < 0.15 else [frame]


def orders(wire, random, spell, earlier, now_ms, cycle_ms):
    behind_ms = cycle_ms * (random.randint(1, 30) if spell("slow", 1, 8) else 1)
    command = can.DriveCommand(
        random.uniform(0, 2.5),
        random.uniform(0, 2.5),
        spell("emergency", 0.5, 10),
        random.getrandbits(1),
        random.getrandbits(1),
        random.randrange(10),
        (now_ms - behind_ms) % 4096,
    )
    sent = [wire.frame(can.DRIVE_COMMAND, command)]
    if spell("silent", 0.6, 6):
        sent = []
    if spell("perceiving", 2, 6):
        sent.append(wire.frame(can.BRAKE_REQUEST, can.BrakeRequest(spell("hazard", 1, 2))))
    return [each for frame in sent for each in mistreated(frame, earlier, random)]


def io_unit_story(seed, cycle_ms):
    """Yields the time, the frames to the unit, and what the Python node answers."""
    random, wire, earlier = Random(seed), Wire(), []
    spell = Spells(random, cycle_ms)
    wheels = SimpleNamespace(pulses_a=65_000, pulses_b=0)
    train = SimpleNamespace(wheels=wheels, antenna=SimpleNamespace(reads=[]))
    unit, term = IoUnit(train, cycle_ms / 1000, boot=1), 0
    for now_ms in range(0, 1500 * cycle_ms, cycle_ms):
        if spell("moving", 2, 3):
            wheels.pulses_a = (wheels.pulses_a + random.randrange(3)) % 65_536
            wheels.pulses_b = (wheels.pulses_b - random.randrange(2)) % 65_536
        term = (term + (spell("manual", 2, 10) != term % 2)) % 256
        lines = can.PlantLines(*(spell(line, 3, 3) for line in range(4)), term)
        train.lines = lambda lines=lines: lines
        train.antenna.reads = [
            can.BaliseRead(random.getrandbits(20), random.getrandbits(1), random.getrandbits(12))
            for _ in range(random.choice([0] * 8 + [1, 2]))
        ]
        sample = can.Odometry(wheels.pulses_a, wheels.pulses_b, now_ms % 4096)
        harness = [
            wire.frame(can.PLANT_LINES, lines),
            *(wire.frame(can.PLANT_BALISE, read) for read in train.antenna.reads),
            wire.frame(can.PLANT_WHEELS, sample),
        ]
        given = orders(wire, random, spell, earlier, now_ms, cycle_ms) if now_ms else []
        sent = unit.step(now_ms / 1000, given, []).frames
        yield now_ms, given + harness, [wire.frame(can.PLANT_DRIVE, train.outputs), *sent]


@pytest.mark.parametrize(("seed", "cycle_ms"), [(1, 47), (2, 47), (3, 19), (4, 133)])
def test_the_io_unit_on_a_noisy_line(scripted, seed, cycle_ms):
    framing = "slcan" if seed % 2 else "serial"
    story, random = list(io_unit_story(seed, cycle_ms)), Random(seed)
    script = {now_ms: with_noise(given, framing, random) for now_ms, given, _ in story}
    answers = scripted.play("io_unit", script, framing, cycle_ms)

    for now_ms, _, expected in story:
        assert [each for each in answers[now_ms] if isinstance(each, Frame)] == expected, now_ms
    drives = [can.PLANT_DRIVE.unpack(expected[0])[0] for _, _, expected in story]
    states = {(drive.emergency_brake, drive.watchdog) for drive in drives}
    assert states >= {(0, 0), (1, 0), (1, 1)}, "the story is too dull to prove much"


@pytest.mark.parametrize(("seed", "number"), [(1, 0), (2, 5), (3, 63)])
def test_the_point_controller(scripted, seed, number):
    random, wire, earlier, step_ms = Random(seed), Wire(), [], 97
    spell = Spells(random, step_ms)
    # Timed in steps, since sixteenths add up exactly.
    blades = Blades(SimpleNamespace(throw_s=16))
    controller = PointController(number, blades, boot=0)
    script, expected = {0: b"O\r"}, {}
    for now_ms in range(0, 1500 * step_ms, step_ms):
        blades.step(1)
        points = random.choice([number, (number + 1) % 64])
        command = can.PointCommand(points, spell("reverse", 3, 3), now_ms // 3000 % 16)
        given = mistreated(wire.frame(can.POINT_COMMAND, command), earlier, random)
        given = [] if spell("silent", 1, 5) else given
        script[now_ms] = script.get(now_ms, b"") + encode(given)
        expected[now_ms] = list(controller.step(now_ms / 1000, given, []).frames)
    answers = scripted.play("point_controller", script, points=number, throw_ms=16 * step_ms)

    assert answers[0].pop(0) == b"\r"
    assert {now_ms: answers[now_ms] for now_ms in expected} == expected
    reports = [can.POINT_STATUS[number].unpack(sent[0])[0] for sent in expected.values() if sent]
    assert {report.detected for report in reports} == {0, 1, 2}
