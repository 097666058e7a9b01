"""Lines from spreadsheets."""

import re

import pytest

from hil.run.loader import load_plan
from hil.scenario.formats.line_files import read_line
from tests.hil.scenario.samples import changed, refusal

CLEAN = """\
from_m,to_m,speed_kmh,permille,radius_m,cant_mm,station,dwell_s
0,1200.5,80,2.5,,,Zürich,
1200.5,2000,60,-12,350,120,,
2000,3000,80,,,,Genève,45
"""
LISTS = {
    "limits": [(0, 1200.5, 80, None), (1200.5, 2000, 60, None), (2000, 3000, 80, None)],
    "gradients": [(0, 1200.5, 2.5), (1200.5, 2000, -12)],
    "curves": [(1200.5, 2000, 350, 120)],
    "stations": [("Zürich", 0, None, None, None), ("Genève", 2000, 45, None, None)],
}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER, BODY = CLEAN.split("\n", 1)
FORMS = {
    "clean": CLEAN,
    "BOM and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "German Excel": GERMAN.encode("cp1252"),
    "thousands points": GERMAN.replace("1200,5", "1.200,5").replace("2000", "2.000"),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"').replace("2000", '"2,000"'),
    "thousands spaces": GERMAN.replace("1200,5", "1\xa0200,5"),
    "quoted decimal commas": re.sub(r"(\d+)\.5", r'"\1,5"', CLEAN),
    "title and empty rows": "sep=,\nLine 4; up,,,\nRevision,3,of,1.2.2024\n"
    f"# checked, twice\n,,,\n{HEADER}\n\n{BODY},,,\n  \n",
    "capitals": f"{HEADER.upper()}\n{BODY}",
    "words": "Start (m), End [m], Speed limit km/h, Gradient (‰), Radius, Cant, Stop, Dwell\n"
    + BODY,
    "row of units": "From,To,Speed,Gradient,Radius,Cant,Station,Dwell\nm,m,km/h,‰,m,mm,,s\n" + BODY,
    "units in cells": CLEAN.replace(",80,", ",80 km/h,").replace("-12", "−12 ‰"),
    "chainage": CLEAN.replace("1200.5", "K1+200.5").replace("2000", "K2+000"),
    "unused column": CLEAN.replace("\n", ",note\n"),
    "change points": """\
km;Speed (km/h);Grade (%);Radius;Cant;Station;Dwell (min)
0;80;0,25;;;Zürich
1,2005;60;-1,2;-350;120
2,000;80;0;0;;Genève;0,75
3,000
""",
    "one table under another": """\
Limits
from_m,to_m,speed_kmh
0,1200.5,80
1200.5,2000,60
2000,3000,80

Gradients and curves
起点里程(m),终点里程(m),坡度(‰),半径,超高
0,1200.5,2.5,straight,0
1200.5,2000,-12,350,120

Stations
name,at_m,dwell_s
Zürich,0,-
Genève,2000,45
""",
}


def lists_of(profile):
    rows = {key: [tuple(dict(row).values()) for row in getattr(profile, key)] for key in LISTS}
    return rows | {"gradients": [row for row in rows["gradients"] if row[2]]}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_line(write, form):
    line = read_line(write("line.CSV", FORMS[form]))
    assert (line.start_m, line.length_m) == (0, 3000)
    assert lists_of(line) == LISTS


def test_a_chinese_sheet_in_gbk(write):
    text = "亦庄线\n里程,限速(km/h),车站\nK12+000,80,宋家庄\nK14+631,,肖村\n"
    line = read_line(write("line.csv", text, "gbk"))
    assert [(each.name, each.at_m) for each in line.stations] == [
        ("宋家庄", 12000),
        ("肖村", 14631),
    ]


def test_miles_an_hour_are_converted(write):
    line = read_line(write("line.csv", "Position (m),Limit (mph)\n0,50\n900,"))
    assert line.limits[0].speed_kmh == pytest.approx(80.4672)


def test_a_column_that_is_not_used_is_announced(write, caplog):
    read_line(write("line.csv", FORMS["unused column"]))
    assert "line 1: the column 'note' is not used" in caplog.text
    read_line(write("line.csv", changed(CLEAN, "permille", "")))
    assert "line 1: column 4 has no heading" in caplog.text


def test_a_hash_does_not_hide_a_row_that_matters(write):
    text = "#,at_m,speed_kmh\n1,0,80\n# the depot follows\nstation,at_m\n#2 Depot,900"
    assert [each.name for each in read_line(write("line.csv", text)).stations] == ["#2 Depot"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1200.5,2000", "1100,2000", "line 3: overlaps line 2 from 1100 m"),
        ("1200.5,2000", "1300,2000", "no speed limit from 1200.5 to 1300 m"),
        ("2000,3000", "2000,1900", "line 4: to_m: should be beyond from_m (2000)"),
        ("2000,3000", "2000,", "line 4: has no chainage to end at"),
        ("2000,3000", ",3000", "line 4: has no chainage to start at"),
        ("2000,3000", "#REF!,3000", "line 4: from_m: should be a number such as 12.5, not '#REF!'"),
        (",60,", ",600,", "line 3: speed_kmh: should be at most 400"),
        (",60,", ",60 mph,", "line 3: speed_kmh: '60 mph' is not in the heading's unit"),
        *[
            ("-12", bad, "line 3: permille: should be a number")
            for bad in ("NaN", "inf", "1e999", "12-", "(12)", "1:200")
        ],
        ("-12", '"-1,2"', "line 3: permille: should be a number such as 12.5, not '-1,2'"),
        ("-12", "-1,2", "line 3: has more cells than the header"),
        ("350,120", ",120", "line 3: has cant_mm but no radius_m"),
        ("Zürich", '"Zürich', "line 2: a quotation mark is not closed"),
        ("permille", "Gradient", "line 2: Gradient: the unit is ambiguous; name it in the heading"),
        ("permille", "Gradiant (‰)", "'Gradiant (‰)': unknown column; did you mean 'permille'?"),
        ("permille", "Slope (degrees)", "'Slope (degrees)': unknown column"),
        ("permille", "Limit", "two columns give speed_kmh"),
        (HEADER, "a,b,c", "no row is a header"),
        (HEADER, f"von,bis,V\n0,900,80\n{HEADER}", "line 2: figures stand above the first header"),
        (BODY, "", "at least a start and an end"),
    ],
    ids=lambda value: value[:16],
)
def test_a_bad_row_is_refused_by_its_line(write, old, new, message):
    assert message in refusal(read_line, write("line.csv", changed(CLEAN, old, new)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("at_m;speed_kmh\n0;80\n1.200;80", "line 3: '1.200' is ambiguous"),
        ('at_m,speed_kmh\n0,80\n"1,200",80', "Write 1200 or 1,2000"),
        (
            "at_m,speed_kmh\n0,80\n900,60\n500,40\n999,",
            "line 4: 500 m should be beyond the 900 m of",
        ),
        ("at_m,speed_kmh,radius_m\n0,80,300\n500,60,\n999,,", "line 3: it is ambiguous whether"),
    ],
)
def test_what_could_mean_two_things_is_refused(write, text, message):
    assert message in refusal(read_line, write("line.csv", text))


def test_each_list_of_a_track_may_be_a_sheet_of_its_own(write):
    write("sheets/all.csv", CLEAN)
    write("sheets/slopes.csv", "at_m,permille\n0,2.5\n1200.5,-12\n2000,0")
    text = """
        trains = [{ id = "T1" }]
        [[line.tracks]]
        id = "up"
        length_m = 3000
        speed_limit_kmh = 80
        gradients = 'sheets\\slopes.csv'
    """ + "".join(f'{key} = "sheets/all.csv"\n' for key in ("limits", "curves", "stations"))
    assert lists_of(load_plan(write("s.toml", text)).scenario.line.tracks[0]) == LISTS

    write("s.toml", changed(text, "3000", "1500"))
    message = refusal(
        lambda path: load_plan(path.parent.parent / "s.toml"), write("sheets/all.csv", CLEAN)
    )
    assert "line 4: at_m: should be on the track, which runs from 0 to 1500 m" in message
