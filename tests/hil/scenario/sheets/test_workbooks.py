"""Workbooks as line engineers keep them."""

import datetime
import zipfile

import openpyxl
import pytest

from hil.files.notices import kept_notices
from hil.run.loader import make_plan
from hil.run.replay import replay
from hil.run.session import RunOptions, Session
from tests.hil.scenario.samples import refusal
from tests.hil.scenario.sheets.books import Cell, understood, workbook

POSTED = '"K"0"+"000'
METRO = {
    "封面": [["某市轨道交通4号线"], ["线路数据表"], ["版本", "V2.1"], ["日期", "2024-03-01"]],
    "车站": [
        [Cell("4号线车站表", across=5)],
        ["序号", "车站名称", "中心里程（m）", "站间距", "停站时间"],
        [1, "东湖", 15000, None, 40],
        [2, "人民广场", 13500, Cell(1500, formula="=C3-C4"), 30],
        [3, "西站", 12000, Cell(1500, formula="=C4-C5"), 45],
    ],
    "坡度": [
        [Cell("纵断面坡度表", across=7)],
        [
            *(Cell("序号", down=2), Cell("里程", across=2), None),
            *(Cell("坡度", down=2), Cell("坡长", down=2), Cell("竖曲线", across=2)),
        ],
        [None, "起点", "终点", None, None, "半径", "切线长"],
        [1, 12000, Cell(13000, formula="=B4+E4"), 2, 1000, 3000, 40.5],
        [2, Cell(13000, formula="=C4"), Cell(14200, formula="=B5+E5"), -25, 1200, 5000, 62],
        [3, Cell(14200, formula="=C5"), Cell(15000, formula="=B6+E6"), 0, 800],
        ["合计", None, None, None, Cell(3000, formula="=SUM(E4:E6)")],
        [Cell("注：上坡为正，下坡为负。", across=7)],
    ],
    "曲线": [
        [
            "交点号",
            "偏角",
            "方向",
            "半径R",
            "缓和曲线长",
            "曲线长",
            "直缓点里程",
            "缓直点里程",
            "超高",
        ],
        ["JD1", "32°10′", "左", 350, 60, 256.5, 13100, 13356.5, 120],
    ],
    "限速": [
        ["起点公里标", "终点公里标", "限速(km/h)", "车站", "限速原因"],
        [12000, 12500, Cell(80, down=2), "西站"],
        [12500, 15000],
        [13400, 13600, 55, "人民广场", "站台"],
    ],
    "信号机": [["名称", "里程", "车站"], ["X01", 12100, "西站"], ["S02", 13400, "人民广场"]],
}
METRO_LINE = {
    "track": (12000, 15000, "up"),
    "limits": [(12000, 12500, 80), (12500, 15000, 80), (13400, 13600, 55)],
    "gradients": [(12000, 13000, 2), (13000, 14200, -25)],
    "curves": [(13100, 13356.5, 350, 120)],
    "stations": [("西站", 12000, 45), ("人民广场", 13500, 30), ("东湖", 15000, 40)],
}
LIMITS = [["From (m)", "To (m)", "Speed (km/h)"], [0, 3000, 80]]


@pytest.fixture
def book(tmp_path):
    def saved(sheets, pick="", **options):
        return workbook(tmp_path / "line.xlsx", sheets, **options).with_name(f"line.xlsx{pick}")

    return saved


def test_a_chinese_metros_workbook(book):
    line, notices = understood(book(METRO))
    assert line == METRO_LINE
    for words in (
        "sheet '坡度', cell B2: the chainage has no unit, so it is taken as m",
        "sheet '坡度', cell D2: '坡度' has no unit, so it is taken as ‰",
        "the front of a train stops at '中心里程（m）'",
        "sheet '信号机': it is not about",
    ):
        assert words in notices


PLAIN = {
    "车站": [["站名", "中心里程(m)"], ["东湖", 3000], ["西站", 0]],
    "坡度": [["起点里程(m)", "终点里程", "坡度"], [0, 1200.5, 2.5], [1200.5, 3000, -12]],
    "限速": [["From", "To", "Speed (km/h)"], [0, 3000, 80]],
}
SAVED_OTHERWISE = {
    "moved": lambda rows: [[], *([None, None, *row] for row in rows)],
    "titled": lambda rows: [["Line 4"], ["Exported on", "1 May"], [], *rows],
    "grouped": lambda rows: [[Cell("Values", across=len(rows[0]))], *rows],
    "columns reversed": lambda rows: [row[::-1] for row in rows],
    "rows reversed": lambda rows: [rows[0], *rows[:0:-1]],
    "spaced out": lambda rows: [each for row in rows for each in (row, [])],
    "totalled": lambda rows: [*rows, ["Total", 4200.5]],
    "units repeated": lambda rows: [
        rows[0],
        ["m" * ("(m)" in h) or "-" for h in rows[0]],
        *rows[1:],
    ],
    "numbers as text": lambda rows: [[f" {cell}\xa0" for cell in row] for row in rows],
    "decimal commas": lambda rows: [[str(cell).replace(".", ",") for cell in row] for row in rows],
    "full width": lambda rows: [
        [str(cell).translate(str.maketrans("()0-", "（）０－")) for cell in row] for row in rows
    ],
}


@pytest.mark.parametrize("how", SAVED_OTHERWISE)
def test_a_workbook_that_is_laid_out_otherwise_gives_the_same_line(book, how):
    sheets = {"Read me": [["Exported by the track office"]]}
    sheets |= {name: SAVED_OTHERWISE[how](rows) for name, rows in PLAIN.items()}
    assert understood(book(sheets))[0] == {
        "track": (0, 3000, "up"),
        "limits": [(0, 3000, 80)],
        "gradients": [(0, 1200.5, 2.5), (1200.5, 3000, -12)],
        "stations": [("西站", 0), ("东湖", 3000)],
    }


def test_a_british_routes_workbook(book):
    mileage = [Cell("From", across=2), None, Cell("To", across=2), None]
    sheets = {
        "Revision history": [["Rev", "Date", "Change"], [1, 45000, "Speeds from 12.40 updated"]],
        "Line speeds": [
            [Cell("ELR: HBR  Harbour branch", across=7)],
            [],
            [Cell("ELR", down=2), *mileage, Cell("Permissible speed (mph)", across=2)],
            [None, "M", "Ch", "M", "Ch", "Up", "Down"],
            ["HBR", 0, 0, 1, 20, Cell(50, across=2)],
            ["HBR", 1, 20, 2, 0, 25, 40],
            ["Prepared by:", "AB"],
        ],
        "Gradients": [
            ["Mileage", "Gradient", "Rising/Falling"],
            ["0m 00ch", "Level"],
            ["0m 40ch", Cell(125, '"1 in "0'), "Rising"],
            ["1m 00ch", "1:250", "Falling"],
        ],
        "Stations": [
            ["Location", "CRS", "Mileage (m.ch)", "Platform length (m)"],
            ["Heath", "HTH", Cell(2, "0.00"), 160],
            ["Down Street", "DST", Cell(0.1, "0.00"), 120],
        ],
        "Curves": [
            ["From (miles)", "Length (yd)", "Radius (chains)", "Cant (in)"],
            [1.5, 220, 20, 4],
        ],
    }
    assert understood(book(sheets))[0] == {
        "track": (0, 3218.69, "both"),
        "limits": [
            *((0, 2011.68, 80.47, "down"), (0, 2011.68, 80.47, "up")),
            *((2011.68, 3218.69, 40.23, "up"), (2011.68, 3218.69, 64.37, "down")),
        ],
        "gradients": [(804.67, 1609.34, 8), (1609.34, 3218.69, -4)],
        "curves": [(2414.02, 2615.18, 402.34, 101.6)],
        "stations": [("Down Street", 201.17), ("Heath", 3218.69)],
    }


def test_a_german_workbook_with_km_on_one_sheet_and_numbers_as_text(book):
    sheets = {
        "Bahnhöfe": [[], [None, "Name", "Lage"], [None, "Au", 41.25], [None, "Berg", 44]],
        "VzG": [["von km", "bis km", "Vmax [km/h]"], ["41,250", "42,1", 100], [42.1, 44, 60]],
        "Höhen": [["Kilometrierung", "Höhe"], [41.25, 400], [42.25, 412.5], [44, 405.5]],
        "Bögen": [["Anfang", "Ende", "Radius", "Überhöhung"], [43, 43.125, -600, 90]],
    }
    assert understood(book(sheets))[0] == {
        "track": (41250, 44000, "up"),
        "limits": [(41250, 42100, 100), (42100, 44000, 60)],
        "gradients": [(41250, 42250, 12.5), (42250, 44000, -4)],
        "curves": [(43000, 43125, 600, 90)],
        "stations": [("Au", 41250), ("Berg", 44000)],
    }


@pytest.mark.parametrize(
    ("end", "gradient"),
    [
        (Cell(1200.5, POSTED + ".0"), Cell(0.025, "0.0%")),
        (Cell(1200.5, r"\D\K0\+000.000"), Cell(25, '0.0"‰"')),
        (Cell(1.2005, '0.000" km"'), Cell(2.5, r"0.0\%")),
        (Cell(1200.5, '#,##0\\ "m";[Red]-#,##0'), Cell(0.025, "# ?/??")),
        (1.2005, "25‰"),
    ],
)
def test_a_number_means_what_its_format_shows(book, end, gradient):
    rows = [
        ["From", "To", "Gradient"],
        [0, end, gradient],
        [end, 3 if end == 1.2005 else "K3+000", 0],
    ]
    line, _ = understood(book({"Limits": LIMITS, "Gradients": rows}))
    assert line["gradients"] == [(0, 1200.5, 25)]


TWO_TRACKS = {
    "车站": [["站名", "上行停车点里程", "下行停车点里程"], ["甲", "K0+160", "K0+040"]],
    "上行": [["起点里程", "终点里程", "限速", "坡度"], [0, 3000, 80, 5]],
    "下行": [["起点里程", "终点里程", "限速", "坡度"], [3000, 0, 70, -6]],
}


def test_tracks_with_their_own_gradients_are_picked_one_at_a_time(book):
    sheets = TWO_TRACKS | {"车站": [*TWO_TRACKS["车站"], ["乙", "K2+960", "K2+840"]]}
    assert "pick one, as line.xlsx#up or #down" in refusal(understood, book(sheets))
    assert understood(book(sheets, "#下行"))[0] == {
        "track": (0, 3000, "down"),
        "limits": [(0, 3000, 70)],
        "gradients": [(0, 3000, 6)],
        "stations": [("甲", 40), ("乙", 2840)],
    }


def test_the_left_and_the_right_track_are_not_mixed(book):
    header = ["起点里程", "终点里程", "坡度"]
    sheets = {
        "限速": LIMITS,
        "左线坡度": [header, [0, 3000, 5]],
        "右线坡度": [header, [0, 3000, 6]],
    }
    assert "pick one, as line.xlsx#左线" in refusal(understood, book(sheets))
    assert understood(book(sheets, "#右线"))[0]["gradients"] == [(0, 3000, 6)]


@pytest.mark.parametrize("name", ["Cambridge line", "虹桥线", "Sheet1"])
def test_a_sheet_may_have_any_name(book, name):
    notes = [["Speed limit changed", 2021, 3]]
    assert understood(book({name: LIMITS, "Notes": notes}))[0]["limits"] == [(0, 3000, 80)]


def test_a_hidden_sheet_is_read_only_if_it_is_named(book):
    sheets = {"Limits": LIMITS, "Limits 2019": [LIMITS[0], [0, 3000, 40]]}
    line, notices = understood(book(sheets, hidden=["Limits 2019"]))
    assert (line["limits"], "'Limits 2019': it is hidden" in notices) == ([(0, 3000, 80)], True)
    line, _ = understood(book(sheets, "#limits 2019", hidden=["Limits 2019"]))
    assert line["limits"] == [(0, 3000, 40)]
    assert "did you mean 'Limits 2019'" in refusal(understood, book(sheets, "#Limits 2018"))


def test_each_list_may_name_a_workbook_or_one_sheet_which_still_has_the_others_units(
    book, tmp_path
):
    book(METRO)
    line = {"start_m": "K12+000", "length_m": 3000, "speed_limit_kmh": 70}
    line |= {"gradients": "line.xlsx#坡度", "stations": "line.xlsx"}
    with kept_notices() as notices:
        read = make_plan({"line": line, "trains": [{"id": "T1"}]}, tmp_path).scenario.line
    assert [each.permille for each in read.gradients] == [2, -25, 0]
    assert ({each.name for each in read.stations}, read.limits) == (
        {"西站", "人民广场", "东湖"},
        [],
    )
    assert any("taken as m" in notice for notice in notices)


def test_a_run_of_a_two_way_workbook_replays_without_it(book, tmp_path):
    path = book({"Limits": [["km", "Up (km/h)", "Down (km/h)"], [0, 80, 20], [1]]})
    trains = [{"id": "T1", "direction": "down"}]
    plan = make_plan({"duration_s": 15, "line": {"file": path.name}, "trains": trains}, tmp_path)
    Session(plan, RunOptions(fast=True, out=tmp_path / "run")).run()
    path.unlink()
    result = replay(tmp_path / "run" / "recording.mcap")
    assert (result.complete, result.difference) == (True, None)


def gradients(*cells, header=("From (m)", "To (m)", "Gradient (‰)")):
    return {"Gradients": [header, cells]}


REFUSED = {
    "cell C2: Gradient: the unit is ambiguous": gradients(
        0, 900, 2, header=("From", "To", "Gradient")
    ),
    "cell B2: To: the unit is ambiguous, since none that is stated fits": gradients(
        0, 300000, 2, header=("From", "To", "‰")
    ),
    "cell C2: Gradient (‰): its formula has never been calculated": gradients(
        0, 900, Cell(0, formula="=1+1")
    ),
    "cell C2: Gradient (‰): should be a number such as 12.5, not '#DIV/0!'": gradients(
        0, 900, Cell("#DIV/0!", formula="=1/0")
    ),
    "cell C2: Gradient (‰): the spreadsheet took it for a date or a time": gradients(
        0, 900, Cell(datetime.time(1, 50), "h:mm")
    ),
    "cell C2: Gradient (‰): it is struck through": gradients(0, 900, Cell(5, struck=True)),
    "cell C2: Gradient (‰): '2.5%' is not in the heading's unit": gradients(
        0, 900, Cell(0.025, "0%")
    ),
    "cell C2: permille: should be at most 100": gradients(0, 900, 250),
    "cell B2: has no chainage to end at": gradients(0, None, 5),
    "row 2: its figures could change the line": gradients(0, 900, 5, header=("Od", "Do", "Sklon")),
    "cell D1: 'Radius': on a sheet of gradients": gradients(
        0, 900, 5, 3000, header=("From (m)", "To (m)", "‰", "Radius")
    ),
    "row 2: its figures could": {"断链": [["断前里程", "断后里程"], ["K1+200", "K1+187.5"]]},
    "cell C1: '限速': these may be limits": {"道岔": [["起点", "终点", "限速"], [100, 130, 35]]},
    "cell C1: '限速': beside stations": {
        "车站": [["站名", "里程", "限速"], ["甲", 0, 55], ["乙", 3000, 55]]
    },
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_refusal_names_the_sheet_and_the_cell(book, words):
    (name,) = REFUSED[words]
    message = refusal(understood, book({"Limits": LIMITS} | REFUSED[words]))
    assert f"sheet {name!r}, {words}" in message


@pytest.mark.parametrize(
    ("stated", "bare", "read"),
    [
        (("m", 0, 60_000), (100, 400), (100, 400)),
        (("m", 0, 60_000), (0, 58.5), (0, 58_500)),
        (("m", 0, 60_000), (20, 25), None),
        (("km", 0, 60), (20, 25), (20_000, 25_000)),
        (("km", 0, 60), (1500, 40_000), (1500, 40_000)),
        (("km", 0, 60), (100, 400), None),
        (("miles", 0, 30), (1, 2), (1609.34, 3218.69)),
    ],
)
def test_a_bare_chainage_takes_the_one_unit_that_fits_the_other_sheets(book, stated, bare, read):
    unit, *ends = stated
    sheets = {"Limits": [[f"From ({unit})", f"To ({unit})", "km/h"], [*ends, 80]]}
    path = book(sheets | gradients(*bare, 5, header=("From", "To", "‰")))
    if read:
        assert understood(path)[0]["gradients"] == [(*read, 5)]
    else:
        assert "cell A2: From: the unit is ambiguous, since several fit" in refusal(
            understood, path
        )


def test_a_formula_with_no_saved_result_matters_only_where_it_is_needed(tmp_path):
    saved = openpyxl.Workbook()
    for row in ([*LIMITS[0], "Cost"], [0, 3000, 80, "=B2*2"]):
        saved.active.append(row)
    saved.save(tmp_path / "line.xlsx")
    assert understood(tmp_path / "line.xlsx")[0]["limits"] == [(0, 3000, 80)]
    saved.active.append(["=B2", "=A3+500", "=C2/2"])
    saved.save(tmp_path / "line.xlsx")
    assert "cell A3: From (m): its formula has never" in refusal(understood, tmp_path / "line.xlsx")


def test_a_workbook_that_unpacks_too_far_or_is_damaged_is_refused(book):
    path = book({"Limits": LIMITS})
    whole = path.read_bytes()
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/padding.xml", bytes(50_000_000))
    assert "unpacks to more than the limit of 50 MB" in refusal(understood, path)
    for spoilt in (whole[: len(whole) // 2], b"from_m,to_m,speed_kmh\n0,900,80"):
        path.write_bytes(spoilt)
        assert "is damaged, or is not an .xlsx workbook" in refusal(understood, path)


def test_a_vast_merged_cell_costs_nothing_and_a_far_cell_is_refused(book, tmp_path):
    with zipfile.ZipFile(book({"Limits": [*LIMITS, [Cell("Note: none", across=2)]]})) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}

    def edited(old, new):
        with zipfile.ZipFile(tmp_path / "edited.xlsx", "w") as archive:
            for name, data in parts.items():
                archive.writestr(name, data.replace(old, new))
        return tmp_path / "edited.xlsx"

    assert understood(edited(b'"A3:B3"', b'"A3:XFD1048576"'))[0]["limits"] == [(0, 3000, 80)]
    assert "more than the limit" in refusal(understood, edited(b'<row r="3"', b'<row r="999999"'))
