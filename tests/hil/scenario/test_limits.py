"""Files beyond anything real are refused at once, and those at the limits are not."""

import pytest

from hil.errors import InputError
from hil.run.loader import load_plan, make_plan
from hil.scenario.formats.line_files import read_line
from hil.scenario.planning.lineside import MAX_BALISES, MAX_SECTIONS
from tests.hil.scenario.samples import refusal
from vobc.interface.can.codec import database

DEEP = 50_000
ALIASES = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(12)
)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.toml", "a = " + "[" * 40 + "]" * 40, "nested past the limit of 32"),
        ("a.toml", "a = " + "[" * DEEP + "]" * DEEP, "nested past the limit of 32"),
        ("a.toml", "a." * DEEP + "a = 1", "nested past the limit of 32"),
        ("a.toml", "length_m = " + "9" * DEEP, "thousands of digits"),
        ("a.toml", "length_m = 0x" + "f" * DEEP, "not a number of over 60 digits"),
        ("a.json", "[" * DEEP + "]" * DEEP, "nested past the limit of 32"),
        ("a.yaml", "- " * DEEP, "nested past the limit of 32"),
        ("a.yaml", "paths: &itself [*itself]", "recursive"),
        ("a.yaml", ALIASES, "limit of 1,000,000 values"),
        ("a.csv", "at_m,speed_kmh\n" + "\n" * 100_000, "limit of 100,000 lines"),
        ("a.csv", "at_m,speed_kmh\n0," + "9" * 200_000, "line 2: not valid CSV"),
    ],
    ids=lambda value: value[:12],
)
def test_a_file_of_absurd_shape_is_refused(write, name, text, message):
    assert message in refusal(read_line, write(name, text))


def test_the_limit_on_trains_is_500(write):
    def scenario(count):
        trains = "".join(f'[[trains]]\nid = "T{n}"\n' for n in range(count))
        return write("s.toml", "line = { length_m = 900, speed_limit_kmh = 60 }\n" + trains)

    assert len(load_plan(scenario(500)).trains) == 500
    assert "trains: should list at most 500, not 501" in refusal(load_plan, scenario(501))


def test_the_limits_on_lineside_equipment_are_what_the_frames_can_number():
    signals = {each.name: each for message in database().messages for each in message.signals}
    assert 2 ** signals["balise"].length == MAX_BALISES
    assert 2 ** signals["bank"].length * signals["occupied"].length == MAX_SECTIONS


@pytest.mark.parametrize(
    ("tracks", "direction", "key", "spacing_m"),
    [
        (21, "up", "balise_spacing_m", 10),
        (14, "up", "axle_counter_spacing_m", 50),
        (7, "both", "axle_counter_spacing_m", 50),
    ],
)
def test_a_spacing_that_gives_more_than_that_is_refused(tracks, direction, key, spacing_m):
    line = {
        "speed_limit_kmh": 80,
        key: spacing_m,
        "tracks": [
            {"id": f"t{n}", "length_m": 500_000, "direction": direction} for n in range(tracks)
        ],
        "joints": [[f"t{n}.end", f"t{n + 1}.start"] for n in range(tracks - 1)],
    }
    with pytest.raises(InputError, match=f"line.{key}: gives about .* past the limit .* widen it"):
        make_plan({"line": line, "trains": [{"id": "T1"}]})
