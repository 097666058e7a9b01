"""A bad scenario is refused with the file, the key and the cure."""

import pytest

from hil.run.loader import load_plan
from tests.hil.scenario.samples import JUNCTION, SCENARIO, changed, refusal
from tests.support import vobc

SLIPS = [
    ("duration_s", "duraton_s", "duraton_s: unknown key; did you mean 'duration_s'?"),
    (
        "speed_kmh = 40",
        "speed = 40",
        "line.limits[0].speed: unknown key; did you mean 'speed_kmh'?",
    ),
    ("seed = 1", "seed = 1\nSeed = 2", "Seed: given twice, in different letter case; keep one"),
    ("[line]", "[line]\nseed = 2", "line.seed: unknown here; it belongs at the top of the file"),
    ("seed = 1", 'scheme = "none"', "scheme: unknown here; it belongs under [fallback]"),
    ("seed = 1", "format = 2", "format: the file is format 2, and this release reads up to 1"),
    ("length_m = 6000", "", "line.length_m: missing; add it"),
    ("length_m = 6000", 'length_m = "6000"', "a number, not '6000'; remove the quotes"),
    ("length_m = 6000", "length_m = nan", "line.length_m: should be a finite number, not nan"),
    ("permille = -24", "permille = -inf", "gradients[0].permille: should be a finite number"),
    ("cycle_ms = 50", "cycle_ms = 5", "cycle_ms: should be at least 10, not 5"),
    ("cycle_ms = 50", "cycle_ms = 12.5", "cycle_ms: should be a whole number, not 12.5"),
    ("duration_s = 600", "duration_s = true", "duration_s: should be a number, not true"),
    ("duration_s = 600", "duration_s = 1e9", "duration_s: should be at most 604800"),
    ("to_m = 1400", "to_m = 900", "line.limits[0].to_m: should be beyond from_m (1000)"),
    (
        "at_m = 3000",
        "at_m = 7000",
        "stations[1].at_m: should be on the track, which runs from 0 to",
    ),
    ("at_m = 3000", "at_m = 0", "line.stations[1].at_m: 'A' is there already"),
    ("at_m = 3000", 'at_m = "K2+1000"', "at_m: should be metres without quotes, or a chainage"),
    ("at_m = 3000", 'at_m = "30+00"', "at_m: should be metres without quotes, or a chainage"),
    (
        "speed_kmh = 40 }",
        'speed_kmh = 40, direction = "down" }',
        "line.limits[0].direction: no train runs that way here",
    ),
    (
        "permille = -24 }",
        "permille = -24 }, { from_m = 2300, to_m = 2700, permille = 5 }",
        "line.gradients[1]: overlaps gradients[0] from 2300 m; shorten one",
    ),
    ('# file = "line.json"', 'file = "line.json"', "line.curves: cannot be given with `file`"),
    ('= "backup-positioning"', '= "backup"', "scheme: 'backup' is unknown; did you mean 'backup-p"),
    ("[[trains]]", "[trains]", "trains: should be a list, not a table; head each one [[trains]]"),
    ('id = "T1"', "id = 1", "trains[0].id: should be text in quotes, not 1"),
    ('id = "T1"', 'id = " "', "trains[0].id: should not be empty"),
    ('id = "T1"', 'id = "T\\n1"', "trains[0].id: 'T\\n1' holds a line break"),
    ("[[faults]]", '[[trains]]\nid = "t1"\n[[faults]]', "trains[1].id: 't1' is used twice"),
    ('"metro"', '"metor"', "trains[0].stock: 'metor' is not a preset; did you mean 'metro'?"),
    ('"metro"', '"gone.yaml"', "trains[0].stock: there is no file"),
    ('"metro"', "{ mass_t = 0 }", "trains[0].stock.mass_t: should be at least 1, not 0"),
    ("speed_kmh = 0", "speed_kmh = 120", "speed_kmh: should be at most the limit there, 80.0"),
    ('"vobc-crash"', '"vobc-crush"', "kind: 'vobc-crush' is unknown; did you mean 'vobc-crash'?"),
    ('kind = "vobc-crash"', "", "faults[0].kind: missing; add it"),
    ('train = "T1"', 'train = "T7"', "faults[0].train: there is no train 'T7'; did you mean 'T1'?"),
    ("at_s = 60", "", "faults[0].at_s: missing; say when"),
    ("at_s = 60", "at_m = 9000", "faults[0].at_m: should be on track 'main', from 0 to 6000 m"),
    ("# for_s = 10", '[[expect]]\nevent = "arived"', "expect[0].event: there is no event 'arived'"),
]
SYNTAX = [
    ("at_m = 0     ", "at_m = K0+100", "Put the chainage in quotes"),
    ("takeover_s = 20", "takeover_s = 20,5", "Write numbers with a decimal point"),
    ("takeover_s = 20", "takeover_s = 20 s", "Leave out the unit"),
    ("takeover_s = 20", "hot_standby = True", "Write true and false in small letters"),
    ('id = "T1"', "id = T1", "Put text in quotes"),
    ('id = "T1"', "id = “T1”", "Retype the left double quotation mark"),
    ('id = "T1"', 'id\xa0= "T1"', "Retype the no-break space"),
    ('"metro"', '"C:\\Users\\stock.toml"', "Write a path with / instead"),
]
LAYOUTS = [
    ("tracks = [", 'tracks = [{ id = "depot", length_m = 300 },', "is not connected to 'depot'"),
    ('id = "south"', 'id = "north"', "line.tracks[2].id: 'north' is used twice"),
    ('"south.start"', '"north.start"', "points[0].reverse: 'north.start' is joined already"),
    ('"south.start"', '"soth.start"', "is not a track end; did you mean 'south.start'?"),
    ('"south.start"', '"trunk.start"', "line.points[0].reverse: joins track 'trunk' to itself"),
    ('"south.start"', '"south.end"', "no train can pass between 'trunk' and 'south'"),
    ("at_m = 300", "at_m = 890", "stations[0].at_m: should be at least 60 m short of the end"),
    ('track = "trunk"', "", "trains[0].track: missing; the line has several"),
    ('destination = "Dock"', 'destination = "Duck"', "no station 'Duck'; did you mean 'Dock'?"),
    (
        'destination = "Dock"',
        'route = ["Dock", "Hill"]',
        "route: no path leads from 600 m on track",
    ),
]


def test_the_reference_scenario_loads_as_it_is(write):
    plan = load_plan(write("good.toml", SCENARIO))
    assert [call.station for call in plan.trains[0].calls] == ["B", "C"]


@pytest.mark.parametrize(("old", "new", "message"), SLIPS)
def test_a_slip_is_named_with_its_cure(write, old, new, message):
    assert message in refusal(load_plan, write("bad.toml", changed(SCENARIO, old, new)))


@pytest.mark.parametrize(("old", "new", "cure"), SYNTAX)
def test_bad_syntax_is_named_with_its_line(write, old, new, cure):
    line = SCENARIO[: SCENARIO.index(old)].count("\n") + 1
    message = refusal(load_plan, write("bad.toml", changed(SCENARIO, old, new)))
    assert f"line {line}: not valid TOML" in message
    assert cure in message


@pytest.mark.parametrize(("old", "new", "message"), LAYOUTS)
def test_a_layout_that_cannot_be_is_named(write, old, new, message):
    assert message in refusal(load_plan, write("bad.toml", changed(JUNCTION, old, new)))


@pytest.mark.parametrize(
    ("good", "old", "new", "message"),
    [
        (SCENARIO, *SLIPS[0]),
        (
            JUNCTION,
            "600 }] },",
            '600 }] }, { id = "depot", length_m = 300 },',
            "line.tracks[3]: 'depot' is not connected to 'trunk'; join it by points or a joint",
        ),
        (
            JUNCTION,
            'track = "trunk"',
            'track = "north"\nat_m = 300',
            "trains[0].destination: no path leads from 300 m on track 'north' to station 'Dock'",
        ),
    ],
    ids=["unknown key", "disconnected", "no path"],
)
def test_the_command_exits_2_with_no_traceback_and_no_run_folder(write, good, old, new, message):
    path = write("bad.toml", changed(good, old, new))
    result = vobc("run", path.name, "--fast", cwd=path.parent)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith(f"bad.toml: {message}")
    assert len(result.stderr.splitlines()) == 1
    assert list(path.parent.iterdir()) == [path]


def test_a_missing_line_file_is_named_with_its_neighbour(write):
    write("lines/Harbour.toml", "length_m = 900\nspeed_limit_kmh = 60")
    path = write("s.toml", 'line.file = "lines/harbor.toml"\ntrains = [{ id = "T1" }]')
    assert "did you mean 'Harbour.toml'?" in refusal(load_plan, path)


def test_a_line_file_is_not_taken_for_a_scenario(write):
    assert "Name a line in one as [line] `file`" in refusal(load_plan, write("line.csv", "a,b"))


def test_a_fault_that_comes_too_late_to_happen_is_pointed_out(write):
    assert not load_plan(write("s.toml", SCENARIO)).notices
    plan = load_plan(write("s.toml", changed(SCENARIO, "at_s = 60", "at_s = 6000")))
    assert plan.notices == ["faults[0] will not happen: the run ends first, at duration_s = 600."]
