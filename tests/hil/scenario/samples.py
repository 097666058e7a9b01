"""Good files for tests to spoil."""

from pathlib import Path

import pytest

from hil.errors import InputError

SCENARIO = Path(__file__).with_name("reference.toml").read_text(encoding="utf-8")

JUNCTION = """
[line]
speed_limit_kmh = 60
points = [{ id = "P1", toe = "trunk.end", normal = "north.start", reverse = "south.start" }]
tracks = [
  { id = "trunk", length_m = 900, stations = [{ name = "Centre", at_m = 300 }] },
  { id = "north", length_m = 800, stations = [{ name = "Hill", at_m = 700 }] },
  { id = "south", length_m = 700, stations = [{ name = "Dock", at_m = 600 }] },
]

[[trains]]
id = "T1"
track = "trunk"
destination = "Dock"
"""


def changed(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def refusal(read, path):
    """The message with which a file is refused. It must name the file."""
    with pytest.raises(InputError) as caught:
        read(path)
    assert path.name.partition("#")[0] in str(caught.value)
    return str(caught.value)
