"""Whatever is done to a good file, it either loads or is refused as bad input."""

import contextlib
import copy
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hil.errors import InputError
from hil.run.loader import load_plan, make_plan
from hil.scenario.formats.line_files import read_line
from hil.scenario.formats.stock_files import read_stock
from tests.hil.scenario.samples import JUNCTION, SCENARIO
from tests.hil.scenario.sheets.test_csv import FORMS
from tests.hil.scenario.test_other_formats import FLEET, PATHS, TRACK

MORE = """
[[trains]]
id = "T2"
track = "trunk"
at_m = 500
speed_kmh = 30
route = ["Hill"]
stock = { length_m = 60, tractive_effort = [[0, 90], [80, 40]] }
law = { name = "dynamic-headway", k = 1.2 }

[[commands]]
action = "speed-limit"
on = "entered"
track = "north"
from_m = 100
to_m = 200
speed_kmh = 20

[[expect]]
event = "arrived"
after = { signal = "plant.speed_kmh", train = "T1", above = 5 }
"""
SCENARIOS = [tomllib.loads(SCENARIO), tomllib.loads(JUNCTION + MORE)]

values = st.sampled_from(
    [
        *(0, -1, 1, 1e-9, 29.5, 400, 900, 6000, 5e5, 1e308, 10**400, float("nan"), True),
        *("", " ", ".", "x.csv", "x.yaml#", "\0.toml", "a" * 300 + ".csv", "K0+900", "a:b", "T1"),
        *("down", "both", "trunk", "north.end", "Centre", [], [[]], [1, 2], ["Hill"], {}, {"": 1}),
    ]
)
keys = st.sampled_from(["file", "start_m", "direction", "at_m", "speed_kmh", "limits", "Name", ""])
scraps = st.sampled_from(
    [
        *(bytes([each]) for each in b"\0\n\t \"#'*,-.09:;=[]e{}\xe9\xff"),
        b"",
        b"1e400",
        b"&a ",
        b"? ",
    ]
)


def slots(nest):
    for key in nest if isinstance(nest, dict) else range(len(nest)):
        yield nest, key
        if isinstance(nest[key], dict | list):
            yield from slots(nest[key])


def test_the_scenarios_are_good_to_begin_with():
    assert [len(make_plan(each).trains) for each in SCENARIOS] == [1, 2]


@settings(max_examples=600)
@given(st.data())
def test_a_mutated_scenario(data):
    scenario = copy.deepcopy(data.draw(st.sampled_from(SCENARIOS)))
    for _ in range(data.draw(st.integers(1, 2))):
        places = list(slots(scenario))
        nest, key = places[data.draw(st.integers(0, len(places) - 1))]
        how = data.draw(st.sampled_from(["replace", "remove", "add"]))
        if how == "remove":
            del nest[key]
        else:
            key = data.draw(keys) if how == "add" and isinstance(nest, dict) else key
            nest[key] = copy.deepcopy(data.draw(values))
    with contextlib.suppress(InputError):
        make_plan(scenario)


@pytest.mark.parametrize(
    ("read", "name", "text"),
    [
        (load_plan, "a.toml", SCENARIO),
        (read_line, "a.csv", FORMS["one table under another"]),
        (read_line, "b.csv", FORMS["change points"]),
        (read_line, "a.json", TRACK),
        (read_line, "a.yaml", PATHS),
        (read_stock, "b.yaml#mixed", FLEET),
    ],
    ids=["scenario", "tables", "change points", "ttobench", "path", "fleet"],
)
@settings(max_examples=100)
@given(data=st.data())
def test_a_damaged_file(write, read, name, text, data):
    content = bytearray(text.encode())
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(content)))
        content[start : start + data.draw(st.integers(0, 6))] = data.draw(scraps)
    with contextlib.suppress(InputError):
        read(write(name.partition("#")[0], bytes(content)).with_name(name))
