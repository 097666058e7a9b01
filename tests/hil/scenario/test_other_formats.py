"""TTOBench and railtoolkit, from small files of our own."""

import json

import pytest
import yaml

from hil.run.loader import make_plan
from hil.scenario.formats.line_files import read_line
from hil.scenario.formats.stock_files import read_stock
from hil.scenario.planning.portable import self_contained
from tests.hil.scenario.samples import changed, refusal

TRACK = """{
  "metadata": {"id": "ours"},
  "stops": {"unit": "km", "values": [0, 1.1, 2.3]},
  "speed limits": {"units": {"position": "km", "velocity": "m/s"}, "values": [[0, 20], [0.7, 10]]},
  "gradients": {"units": {"position": "m", "slope": "permil"}, "values": [[0, -2], [900, 4.5]]},
  "curvatures": {
    "units": {"position": "m", "radius at start": "m", "radius at end": "km"},
    "values": [[0, "infinity", "infinity"], [500, "infinity", -0.4], [560, -400, -0.4]]
  }
}"""
PATHS = """\
%YAML 1.2
---
schema_version: "2022.05"
paths:
  - id: no
    characteristic_sections:
      - [0100, 80, 0]
      - [1e3, 60, -2.5]
      - [2000, 60, 0]
"""
NEWER_PATH = """\
  - id: newer
    characteristic_sections:
      - {position: 2000, speed: 60}
      - {position: 100, speed: 80, resistance: 0}
      - {position: 1000, speed: 60, resistance: -2.5}
"""
FLEET = """\
trains:
  - {id: mixed, formation: [engine, coach, coach, wagon]}
  - {id: goods, formation: [engine, engine, wagon]}
vehicles:
  - id: engine
    vehicle_type: Traction Unit
    length: 20
    mass: 80
    mass_traction: 60
    speed_limit: 140
    base_resistance: 2.5
    rolling_resistance: 1.5
    air_resistance: 6
    tractive_effort: [[0, 200000], [40, 200000], [140, 50000]]
  - {id: coach, vehicle_type: passenger, length: 25, mass: 40, load_limit: 10,
     base_resistance: 2, rolling_resistance: 0.7, air_resistance: 3.5}
  - {id: wagon, vehicle_type: freight, length: 15, mass: 20, load_limit: 60, speed_limit: 100,
     rotation_mass: 1.03, base_resistance: 1.4, rolling_resistance: 9, air_resistance: 4}
"""


def rows(stretches):
    return [tuple(dict(each).values()) for each in stretches]


@pytest.mark.parametrize("text", [TRACK, TRACK.upper()], ids=["clean", "capitals"])
def test_ttobench_units_and_curvatures(write, text):
    line = read_line(write("track.json", text, "utf-16"))
    assert [each.at_m for each in line.stations] == [0, 1100, 2300]
    assert rows(line.limits) == [(0, 700, 72, None), (700, 2300, 36, None)]
    assert rows(line.gradients) == [(0, 900, -2), (900, 2300, 4.5)]
    assert rows(line.curves) == [(500, 560, 400, None), (560, 2300, 400, None)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"m/s"', '"knots"', "speed limits.units.velocity: 'knots' is unknown; use one of 'km/h'"),
        ("[0.7, 10]", "[0.7, NaN]", "speed limits.values[1][1]: should be a finite number"),
        ("[0.7, 10]", "[0.7, 1]", "speed limits.values[1]: speed_kmh: should be at least 5"),
        ("[0.7, 10]", "[0.7]", "speed limits.values[1][1]: missing"),
        ("[0.7, 10]", "[0, 10]", "speed limits.values[1]: 0 m should be beyond the 0 m of"),
        ("[0, 20]", "[0.1, 20]", "no speed limit from 0 to 100 m"),
        (
            "[900, 4.5]",
            "[9000, 4.5]",
            "gradients.values[1]: 9000 m should be before the line's end",
        ),
        ("-400", "NaN", 'curvatures.values[2][1]: should be a number or "infinity"'),
        ("1.1, 2.3", "2.3, 1.1", "stops.values[2]: should be beyond the stop before"),
        ('"gradients"', '"gradient"', "gradient: unknown key; did you mean 'gradients'?"),
        ('"metadata"', '"stops"', "'stops' is given twice"),
        ("2.3]", "2.3,]", "line 3: not valid JSON"),
    ],
)
def test_a_bad_ttobench_track_is_refused_by_its_key(write, old, new, message):
    assert message in refusal(read_line, write("track.json", changed(TRACK, old, new)))


@pytest.mark.parametrize("pick", ["no", "newer"])
def test_a_running_path_of_either_version(write, pick):
    line = read_line(write("paths.yaml", PATHS + NEWER_PATH).with_name(f"paths.yaml#{pick}"))
    assert [(each.name, each.at_m) for each in line.stations] == [("Start", 100), ("End", 2000)]
    assert rows(line.limits) == [(100, 1000, 80, None), (1000, 2000, 60, None)]
    assert rows(line.gradients) == [(100, 1000, 0), (1000, 2000, -2.5)]


def test_a_running_path_as_json(write):
    as_json = json.dumps(yaml.load(PATHS, yaml.BaseLoader))
    assert read_line(write("path.json", as_json)) == read_line(write("path.yml", PATHS))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-2.5", ".nan", "characteristic_sections[1]: should be a number"),
        ("-2.5", "-2,5", "characteristic_sections[1]: should be three numbers"),
        ("1e3", "100", "sections[1]: 100 m should be beyond the 100 m of paths[0]"),
        ("id: no", "id: a\n    id: b", "'id' is given twice"),
        ("    char", "\tchar", "line 6: not valid YAML"),
        ("id: no", "id: n\x00", "line 5: not valid YAML"),
        (
            "paths:\n",
            "paths:\n" + NEWER_PATH,
            "there are 2; pick one by its id, as paths.yaml#newer",
        ),
        (PATHS, FLEET, "describes rolling stock, not a line"),
    ],
    ids=lambda value: repr(value[:12]),
)
def test_a_bad_running_path_is_refused(write, old, new, message):
    assert message in refusal(read_line, write("paths.yaml", changed(PATHS, old, new)))


def train(write, name, text=FLEET):
    return write("fleet.yaml", text).with_name(f"fleet.yaml#{name}")


@pytest.mark.parametrize("kmh", [0, 37, 100])
def test_resistance_is_the_sum_of_the_formats_three_formulas(write, kmh):
    air = ((kmh + 15) / 100) ** 2
    engine = 2.5 * 60 + 1.5 * 20 + 6 * 80 * air
    coach = 50 * (2 + 0.7 * kmh / 100 + 3.5 * air)
    wagon = 80 * (1.4 + 4 * (kmh / 100) ** 2)
    stock = read_stock(train(write, "mixed")).data_sheet()
    resistance_n = stock.resistance_mps2(kmh / 3.6) * stock.inertia_kg
    assert resistance_n == pytest.approx(9.81 * (engine + 2 * coach + wagon))


def test_a_formation_adds_up(write):
    mixed, goods = (read_stock(train(write, name)).data_sheet() for name in ("mixed", "goods"))
    assert (mixed.length_m, mixed.mass_kg, mixed.max_speed_mps) == (85, 260_000, 100 / 3.6)
    assert mixed.rotating_mass_factor == pytest.approx((80 * 1.09 + 80 * 1.06 + 20 * 1.03) / 180)
    assert (mixed.planned_brake_mps2, goods.planned_brake_mps2) == (0.375, 0.225)
    assert goods.traction_mps2(90 / 3.6) * goods.inertia_kg == pytest.approx(2 * 125_000)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[engine, coach,", "[engine, couch,", "formation[1]: 'couch' is not among the vehicles"),
        ("[engine, coach,", "[coach,", "add a traction unit"),
        ("id: wagon", "id: coach", "'coach' is the id of two vehicles"),
        ("id: mixed", "id: mixed2", "the id 'mixed' is not there; did you mean 'mixed2'?"),
        ("mass: 80", "mass: 50", "vehicles[0].mass_traction: should be at most the mass (50)"),
        ("mass: 80", "mass: 80000", "trains[0], added up: mass_t: should be at most 20000"),
        ("[40, 2", "[0, 2", "vehicles[0].tractive_effort[1]: should be at a higher speed"),
        ("load_limit: 10", "load_limt: 10", "did you mean 'load_limit'?"),
    ],
)
def test_a_bad_train_is_refused(write, old, new, message):
    assert message in refusal(read_stock, train(write, "mixed", changed(FLEET, old, new)))


def test_a_stock_file_corrects_a_railtoolkit_train_and_a_run_keeps_both(write):
    write("data/fleet.yaml", FLEET)
    write("paths.yaml", PATHS)
    path = write("data/goods.toml", 'format = 1\nfile = "fleet.yaml#goods"\nBrake_Build_Up_S = 8')
    given = {
        "line": {"file": "paths.yaml#no"},
        "trains": [{"id": "T1", "stock": "data/goods.toml"}],
    }
    plan = make_plan(given, path.parent.parent)
    assert (plan.trains[0].stock.length_m, plan.trains[0].stock.brake_build_up_s) == (55, 8)
    assert make_plan(self_contained(plan)).trains == plan.trains
