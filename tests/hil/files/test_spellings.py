"""A scenario means the same however it was saved or typed, and its names stay text."""

import csv
import re
import tomllib
from xml.etree import ElementTree

import pytest

from hil.files.chainage import posted_m
from hil.files.safe_text import csv_text, file_stem, from_csv_text
from hil.files.spelling import respelt
from hil.links.mqtt.topics import packet_from, topic_of
from hil.run.loader import load_plan, make_plan
from hil.run.session import RunOptions, Session
from hil.scenario.tables.scenario import Scenario
from tests.hil.scenario.samples import JUNCTION, SCENARIO, changed

AWKWARD = ["=SUM(A1)", "+/#", "<b>&\"'", "../up", "NUL", "@宋家庄", "🚆" * 64]


@pytest.mark.parametrize(
    ("encoding", "station"),
    [("utf-8-sig", "Zürich"), ("utf-16", "宋家庄"), ("gbk", "宋家庄"), ("cp1252", "Zürich")],
)
def test_a_scenario_saved_on_windows(write, encoding, station):
    text = changed(SCENARIO, '"B"', f'"{station}"')
    saved = load_plan(write("saved.toml", text.replace("\n", "\r\n"), encoding))
    assert saved.scenario == load_plan(write("clean.toml", text)).scenario


def test_keys_and_keywords_in_other_letter_case(write):
    shouted = re.sub(r"\w+(?= +=)|(?<=\[)[a-z]+(?=\])", lambda key: key[0].upper(), SCENARIO)
    for keyword in ("backup-positioning", "vobc-crash", "metro", "target-speed"):
        shouted = changed(shouted, f'"{keyword}"', f'"{keyword.title()}"')
    plan, clean = load_plan(write("a.toml", shouted)), load_plan(write("b.toml", SCENARIO))
    assert plan.trains == clean.trains
    assert plan.scenario.model_dump(exclude={"trains"}) == clean.scenario.model_dump(
        exclude={"trains"}
    )


def test_the_ends_of_tracks_in_other_letter_case():
    plan = make_plan(tomllib.loads(changed(JUNCTION, "trunk.end", "trunk.END")))
    assert plan.layout.points[0].toe == ("trunk", 1)


def test_the_settings_of_a_users_own_law_keep_their_spelling():
    own, built_in = {"Name": "mine.py:Law", "K": 2.0}, {"Name": "Dynamic-Headway", "K": 2.0}
    trains = respelt(Scenario, {"trains": [{"law": own}, {"law": built_in}]})["trains"]
    assert trains[0]["law"] == {"name": "mine.py:Law", "K": 2.0}
    assert trains[1]["law"] == {"name": "dynamic-headway", "k": 2.0}


@pytest.mark.parametrize(
    ("typed", "metres"),
    [
        ("K12+345", 12345),
        ("k0+050.25", 50.25),
        ("ZDK3+5", 3005),
        ("km 12 + 345,6", 12345.6),
        ("12+345", 12345),
        ("\uff2b12\uff0b345", 12345),
        ("12+34", None),
        ("K12+3456", None),
        ("K12", None),
    ],
)
def test_chainage(typed, metres):
    assert posted_m(typed) == metres


def test_chainage_wherever_one_is_typed(write):
    text = changed(SCENARIO, "at_s = 60", "at_m = 1500")
    text += '[[faults]]\nkind = "obstacle"\nat_s = 1\nplace_m = 5050\n'
    text += (
        '[[commands]]\naction = "speed-limit"\nat_s = 1\nfrom_m = 100\nto_m = 2200\nspeed_kmh = 30'
    )
    posted, count = re.subn(
        r"\b(at|from|to|place)_m = (\d+)",
        lambda found: '{}_m = "K{}+{:03}"'.format(found[1], *divmod(int(found[2]), 1000)),
        text,
    )
    assert count == 14
    assert load_plan(write("a.toml", posted)).scenario == load_plan(write("b.toml", text)).scenario


def test_names_that_look_alike_are_alike():
    given = tomllib.loads(changed(SCENARIO, '"C"', '"Gene\u0300ve "'))
    given["trains"][0]["destination"] = "Genève"
    assert make_plan(given).trains[0].calls[-1].station == "Genève"


def test_awkward_names_stay_text_in_a_runs_files(tmp_path):
    scenario = {
        "name": "<run> & 'more'",
        "duration_s": 3,
        "line": {"speed_limit_kmh": 60, "tracks": [{"id": "-track", "length_m": 4000}]},
        "trains": [{"id": name, "at_m": 500 * n} for n, name in enumerate([*AWKWARD, "T-1"])],
    }
    out = tmp_path / "run"
    summary = Session(make_plan(scenario), RunOptions(fast=True, out=out)).run()
    assert summary["verdict"] == "pass"
    assert list(tmp_path.iterdir()) == [out]
    assert len(list((out / "can").iterdir())) == len(summary["buses"])

    with (out / "truth.csv").open(encoding="utf-8", newline="") as file:
        cells = {row[key] for row in csv.DictReader(file) for key in ("train", "track")}
    assert {"T-1", "'=SUM(A1)", "'+/#", "'@宋家庄", "'-track"} < cells
    assert set(map(from_csv_text, cells)) == {*AWKWARD, "T-1", "-track"}

    suite = ElementTree.parse(out / "junit.xml").find("testsuite")
    assert suite.get("name") == scenario["name"]
    assert "<run>" not in (out / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", [*AWKWARD, "'=quoted", "'plain"], ids=range(9))
def test_a_name_survives_a_topic_and_a_cell(name):
    topic = topic_of("run", "main", name, "oc")
    assert not {"+", "#"} & set(topic)
    assert packet_from(topic, b"").source == name
    assert from_csv_text(csv_text(name)) == name


def test_file_names_are_legal_on_windows_and_ordinary_ones_are_unchanged():
    names = ["T1", "列车-1", "nul", "COM1", "a:b", "a%3Ab"]
    assert list(map(file_stem, names)) == ["T1", "列车-1", "%6Eul", "%43OM1", "a%3Ab", "a%253Ab"]
    assert file_stem("🚆" * 63 + "1") != file_stem("🚆" * 63 + "2")
