"""Text that gives no value is refused if it could make the line less safe, and only then."""

import pytest
import xlsxwriter

from hil.run.loader import make_plan
from tests.hil.scenario.samples import refusal
from tests.hil.scenario.sheets.books import sheet, understood, workbook

HEADER = "from_m,to_m,speed_kmh,permille"
LINE = {
    "track": (0, 900, "up"),
    "limits": [(0, 400, 90), (400, 900, 50)],
    "gradients": [(0, 400, 4), (400, 900, 7)],
}
PLACED = {
    "title": f"TEXT | {HEADER} | 0,400,90,4 | 400,900,50,7",
    "subheading": f"{HEADER} | 0,400,90,4 | TEXT | 400,900,50,7",
    "footnote": f"{HEADER} | 0,400,90,4 | 400,900,50,7 | TEXT",
    "remark": f"{HEADER},Bemerkung | 0,400,90,4, | 400,900,50,7,TEXT",
    "under no heading": f"{HEADER}, | 0,400,90,4, | 400,900,50,7,TEXT",
}
LOWER, SIGN, FALL = "gives a lower speed", "may make downhill positive", "tells of a rise or a fall"
TELLING = {
    "ESR 20 mph over the viaduct": LOWER,
    "La 40 wegen Bauarbeiten": LOWER,
    "雨天限速35": LOWER,
    "60km/h from 100 to 200": LOWER,
    "Plus means a falling gradient": SIGN,
    "Steigung/Gefälle: + = Gefälle": SIGN,
    "上坡-，下坡+": SIGN,
    "坡度负值为上坡": SIGN,
    "Harbour branch - falling": FALL,
    "Geschwindigkeiten in mph": "names the unit mph",
    "坡度单位：%": "names the unit %",
    "All chainages in feet": "names the unit ft",
    "短链8.5m": "a break in chainage",
    "Fehlprofil am Tunnel": "a break in chainage",
    "K0+400 = K0+380": "a break in chainage",
    "列车向小里程运行": "the other way along the chainage",
}


@pytest.mark.parametrize("text", TELLING)
def test_telling_text_is_refused_wherever_it_stands_until_it_is_marked(write, text):
    for rows in PLACED.values():
        message = refusal(understood, sheet(write, rows.replace("TEXT", text)))
        assert f"{text!r} " in message
        assert TELLING[text] in message
        assert understood(sheet(write, rows.replace("TEXT", f"# {text}")))[0] == LINE


# Release 12895d8 read each of these as LINE.
@pytest.mark.parametrize(
    "text",
    [
        "Line 4 speed limits and gradients - issue 5 of 2020",
        "Design speed 100 km/h",
        "Speeds in km/h and chainage in metres",
        "Uphill is positive (+)",
        "上坡为正，下坡为负；正线无断链",
        "+ = Steigung / - = Gefälle",
        "Chainage increasing from the Quay",
        "Bridge + tunnel relaid in 2015",
    ],
)
def test_harmless_text_is_not_refused(write, text):
    for place in ("title", "remark"):
        assert understood(sheet(write, PLACED[place].replace("TEXT", text)))[0] == LINE


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Tilting speed", 110, 50),
        ("Express (mph)", 60, 35),
        ("Remarks", "", "50 km/h for the curve"),
        ("Speed limit type", "Line", "Curve"),
        ("Restriction", "none", "curve"),
        ("Speed unit", "km/h", "km/h"),
        ("Direction", "Northbound", "Northbound"),
        ("Line", "Main", "Branch"),
        ("Line speed", 90, 90),
        ("Speed board", "SB1", "SB2"),
        ("Train type", "all", "EMU"),
        ("Curve direction", "L", "R"),
        ("Zone", "F", "A"),
        ("Weight", 54, 60),
    ],
)
def test_a_column_that_cannot_tighten_the_line_is_left_out(write, heading, first, second):
    rows = f"{HEADER},{heading} | 0,400,90,4,{first} | 400,900,50,7,{second}"
    line, notices = understood(sheet(write, rows))
    assert line == LINE
    assert f"the column {heading!r} is not used" in notices


def test_a_lower_speed_in_a_list_of_changes_holds_on(write):
    rows = "at_m,speed_kmh,Freight speed | 0,60,60 | 400,90, | 900,,"
    assert "line 3: '60' under 'Freight speed' gives" in refusal(understood, sheet(write, rows))


def test_a_unit_among_the_rows_is_not_that_of_the_rows_above(write):
    rows = "起点(m),终点(m),限速 | 0,400,90 | From here on in mph | 400,900,50"
    assert "names the unit mph" in refusal(understood, sheet(write, rows))
    rows = rows.replace("限速", "km/h") + " | From (m),To (m),mph | 0,100,20"
    assert "names the unit mph" in refusal(understood, sheet(write, rows))


def test_a_title_that_gives_the_direction_is_followed_once_it_is_confirmed(write):
    rows = PLACED["title"].replace("TEXT", "Up line (towards lower chainage)")
    assert "line.csv#up=decreasing" in refusal(understood, sheet(write, rows))
    assert understood(sheet(write, rows, "#up=decreasing"))[0] == LINE | {"track": (0, 900, "down")}


def test_a_speed_does_not_matter_where_only_gradients_are_taken(write, tmp_path):
    sheet(write, PLACED["remark"].replace("TEXT", "TSR 20"))
    line = {"length_m": 900, "speed_limit_kmh": 20, "gradients": "line.csv"}
    plan = make_plan({"line": line, "trains": [{"id": "T"}]}, tmp_path)
    assert [each.permille for each in plan.scenario.line.gradients] == [4, 7]


ROWS = [HEADER.split(","), [0, 400, 90, 4], [400, 900, 50, 7]]


def annotated(path, how, text):
    with xlsxwriter.Workbook(path) as book:
        page = book.add_worksheet("Line")
        for number, row in enumerate(ROWS):
            page.write_row(number, 0, row)
        getattr(page, how)("C2", text)
    return path


@pytest.mark.parametrize(
    ("how", "where"),
    [("write_comment", ", cell C2: the comment"), ("insert_textbox", ": the text")],
)
def test_comments_and_text_boxes(tmp_path, how, where):
    path = tmp_path / "line.xlsx"
    assert f"'Line'{where}" in refusal(understood, annotated(path, how, "AB:\nnow 45 km/h"))
    line, notices = understood(annotated(path, how, "AB:\n# now 45 km/h"))
    assert (line, f"'Line'{where}" in notices) == (LINE, True)


@pytest.mark.parametrize(
    ("name", "rows", "words"),
    [
        ("Omezení", [["Od", "Do", "Rychlost"], [100, 200, 30]], "row 2: its figures could"),
        ("施工慢行", [["地点"], ["K0+100~K0+200"]], "row 2: its figures could"),
        ("Bridges", [["Name", "Max speed"], ["Mill", 20]], "cell B1: 'Max speed': these may"),
        (
            "Notes",
            [["A fall is shown as positive"]],
            f"row 1: 'A fall is shown as positive' {SIGN}",
        ),
    ],
)
def test_a_sheet_that_is_not_read_hides_nothing_unless_it_is_hidden(tmp_path, name, rows, words):
    path, sheets = tmp_path / "line.xlsx", {"Line": ROWS, name: rows}
    assert f"sheet {name!r}, {words}" in refusal(understood, workbook(path, sheets))
    assert understood(workbook(path, sheets, hidden=[name]))[0] == LINE
