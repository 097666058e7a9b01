"""The ways in which railways write a line down. Each is read rightly, or refused."""

import pytest

from hil.run.loader import make_plan
from tests.hil.scenario.samples import refusal
from tests.hil.scenario.sheets.books import sheet, understood
from tests.support import simulate

LIMITS = [(0, 1000, 80), (1000, 2800, 40)]
GRADIENTS = [(0, 1000, 10), (1000, 2800, -5)]
RISING = {"track": (0, 2800, "up"), "limits": LIMITS, "gradients": GRADIENTS}

# Rows are parted by " | ".
SAME_LINE = {
    "start and length": "Start (m),Length (m),Gradient (‰),Speed limit (km/h)"
    " | 0,1000,10,80 | 1000,1800,-5,40",
    "坡长": "起点里程,坡长,坡度,限速 | K0+000,1000,10,80 | K1+000,1800,-5,40",
    "km with lengths in metres": "Start km,Length,Gradient ‰,km/h | 0,1000,10,80 | 1,1800,-5,40",
    "all three": "From (m),To (m),Length (m),‰,km/h | 0,1000,1000,10,80 | 1000,,1800,-5,40",
    "a last row for the end": "变坡点里程(m),坡长(m),坡度(‰),限速(km/h)"
    " | 0,1000,10,80 | 1000,1800,-5,40 | 2800,,,",
    "公里标": "起始公里标(m),限速(km/h),终点公里标(m),坡度(‰) | 0,80,1000,10 | 1000,40,2800,-5",
    "公里标 in km": "起点公里标,终点公里标,线路限速,坡度值 | 0,1,80,10 | 1,2.8,40,-5",
    "公里标 in metres": "公里标,限速值,坡度i(‰) | 0,80,10 | 1000,40,-5 | 2800,,",
    "traditional characters": "起點里程,終點里程,限速(km/h),坡度(‰)"
    " | 0K+000,1K+000,80,10 | 1K+000,2K+800,40,-5",
    "two languages": "起点 From (m),终点 To (m),限速 Speed limit (km/h),坡度 Gradient (%)"
    " | 0,1000,80,1 | 1000,2800,40,-0.5",
    "a range in one cell": "起止里程,限速,坡度 | 右DK0+000~右DK1+000,80,10 | K1+000-K2+800,40,-5",
    "坡向": "起点里程(m),终点里程(m),坡向,坡度,限速 | 0,1000,上坡,10,80 | 1000,2800,下坡,5,40",
    "1 in N": "From (m),To (m),Speed (km/h),Gradient (1 in) | 0,1000,80,100 | 1000,2800,40,-200",
    "1:x": "From (m),To (m),Speed (km/h),Gradient 1:x | 0,1000,80,100R | 1000,2800,40,200 F",
    "ratios in cells": "From (m),To (m),km/h,Gradient | 0,1000,80,1 in 100 | 1000,2800,40,-1:200",
    "rise and fall": "From (m),To (m),km/h,Gradient (1 in N),Rise/Fall"
    " | 0,1000,80,100,R | 1000,2800,40,200,F",
    "rises and falls apart": "km,km/h,Steigung (‰),Gefälle (‰) | 0,80,10,0 | 1,40,,5 | 2.8,,,",
    "under one gradient": "From (m),To (m),km/h,Gradient (1 in), | ,,,Rising,Falling"
    " | 0,1000,80,100, | 1000,2800,40,,200",
    "S and G": "von km;bis km;km/h;‰;Steigung/Gefälle | 0;1;80;10;S | 1;2,8;40;5;G",
    "heights": "Chainage (m),Height (m),Speed (km/h) | 0,50,80 | 1000,60,40 | 2800,51,",
    "heights in feet": "km,Rail level (ft),km/h | 0,0,80 | 1,32.8084,40 | 2.8,3.28084,",
    "heights at both ends": "起点里程,终点里程,起点高程,终点高程,限速"
    " | K0+000,K1+000,5,15,80 | K1+000,K2+800,15,6,40",
    "heights and gradients": "里程(m),轨面标高(m),坡度,限速"
    " | 0,5,10,80 | 1000,14.8,-5,40 | 2800,6,,",
    "rows sorted downwards": "From (m),To (m),km/h,‰ | 1000,2800,40,-5 | 0,1000,80,10",
    "lengths sorted downwards": "From (m),Length (m),km/h,‰ | 1000,1800,40,-5 | 0,1000,80,10",
    "a row of no length": "From (m),To (m),km/h,‰"
    " | 0,1000,80,10 | 1000,1000,60,3 | 1000,2800,40,-5",
    "steps as for a chart": "km,km/h,‰ | 0,80,10 | 1,80,10 | 1,40,-5 | 2.8,40,-5",
    "German": "von km;bis km;Geschwindigkeit [km/h];Längsneigung [‰];Bemerkung"
    " | 0,0+00;1,0+00;80;10,0;neu | 1,0+00;2,8+00;40;-5,0;",
    "French": "PK début (km);PK fin (km);Vitesse (km/h);Déclivité (mm/m) | 0;1;80;10 | 1;2,8;40;-5",
    "km and metres apart": "From (km),From (m),To (km),To (m),km/h,‰"
    " | 0,0,1,0,80,10 | 1,0,2,800,40,-5",
    "centimetres": "起点(cm),终点(cm),限速(km/h),坡度(‰) | 0,100000,80,10 | 100000,280000,40,-5",
    "side by side": "From (m),To (m),km/h,,Chainage (m),Gradient (‰)"
    " | 0,1000,80,,0,10 | 1000,2800,40,,1000,-5 | ,,,,2800,",
    "side by side, touching": "From (m),To (m),km/h,From (m),To (m),‰"
    " | 0,1000,80,1000,2800,-5 | 1000,2800,40,0,1000,10",
    "a merged header": "序号,里程(m),,限速,坡度 | ,起点,终点,(km/h),(‰)"
    " | 1,0,1000,80,10 | 2,1000,2800,40,-5 | 合计,,2800,, | 注：本表仅供测试,,,,",
    "a header on each page": "km,km/h,‰ | 0,80,10 | km,km/h,‰ | 1,40,-5 | 2.8,,",
    "a unit in the title": "线路数据(坡度单位:%) | 起点(m),终点(m),坡度,限速"
    " | 0,1000,1,80 | 1000,2800,-0.5,40",
    "names above the header": "Line,Harbour,Direction,Up | From (m),To (m),km/h,‰"
    " | 0,1000,80,10 | 1000,2800,40,-5",
    "names of places": "Location,From (m),To (m),km/h,‰,Reason for limit,Line"
    " | Quay,0,1000,80,10,curve,4 | Heath Jn,1000,2800,40,-5,points,4",
    "vertical curves": "里程(m),坡度,限速,竖曲线半径(m),切线长(m)"
    " | 0,10,80,, | 1000,-5,40,3000,22 | 2800",
    "a column left out": "From (m),To (m),km/h,#Freight speed,‰"
    " | 0,1000,80,60,10 | 1000,2800,40,30,-5",
}


@pytest.mark.parametrize("kind", SAME_LINE)
def test_each_kind_gives_the_same_line(write, kind):
    assert understood(sheet(write, SAME_LINE[kind]))[0] == RISING


@pytest.mark.parametrize(
    "rows",
    [
        "From,To,Speed (mph),Gradient | 12m 40ch,13m,50,Level | 13m,13m 05ch,25,1 in 80 F",
        "From,To,mph,Gradient | 12m 880yd,13mi 0yd,50,L | 13M 00C,13m 110y,25,1 in -80",
        "From (m.ch),To (m.ch),mph,Gradient 1 in | 12.4,13,50,0 | 13.00,13.05,25,-80",
        "From (miles),To (miles),mph,1 in N | 12.5,13,50,Level | 13,13.0625,25,-80",
        "From,,To,,Speed,Gradient | M,Ch,M,Ch,mph,1 in | 12,40,13,0,50, | 13,0,13,5,25,-80",
        "Miles,Chains,Speed mph,Gradient (1:N) | 12,40,50,Level | 13,,25,-80 | 13,5,,",
        "From miles,From yards,Length (chains),mph,Gradient % | 12,880,40,50,0 | 13,0,5,25,-1.25",
    ],
)
def test_miles_and_chains(write, rows):
    assert understood(sheet(write, rows))[0] == {
        "track": (20116.8, 21022.06, "up"),
        "limits": [(20116.8, 20921.47, 80.47), (20921.47, 21022.06, 40.23)],
        "gradients": [(20921.47, 21022.06, -12.5)],
    }


@pytest.mark.parametrize(
    "rows",
    [
        "From (km),To (km),Speed limit (km/h),Gradient (‰) | 2.8,1,40,5 | 1,0,80,-10",
        "km,km/h,‰ | 2.8,40,5 | 1,80,-10 | 0,,",
        "Start (m),Length (m),km/h,‰ | 2800,1800,40,5 | 1000,1000,80,-10",
        "km,km/h,Height (m) | 2.8,40,1 | 1,80,10 | 0,,0",
    ],
)
def test_falling_chainage_is_the_same_ground_taken_downwards(write, rows):
    line, notices = understood(sheet(write, rows))
    assert line == RISING | {"track": (0, 2800, "down")}
    assert "trains run down this line" in notices


def test_a_train_runs_a_falling_sheet_from_its_first_row_to_its_last(write, tmp_path):
    sheet(write, "km,km/h,Station | 12,60,A | 11.7,30, | 11.4,,B")
    run = simulate({"line": {"file": "line.csv"}, "trains": [{"id": "T1"}]}, tmp_path)
    assert (run.verdict, run.rows[0].front_m, run.stations("T1")) == ("pass", 12000, ["B"])
    assert max(abs(row.speed_mps) for row in run.rows if row.front_m < 11700) < 30 / 3.6


UP, DOWN = [(0, 1000, 80), (1000, 2800, 40)], [(0, 1000, 70), (1000, 2800, 60)]
EACH_WAY = {
    "columns": "From (m),To (m),Up speed (km/h),Down speed (km/h) | 0,1000,80,70 | 1000,2800,40,60",
    "under one heading": "起点(m),终点(m),限速(km/h), | ,,上行,下行"
    " | 0,1000,80,70 | 1000,2800,40,60",
    "a column of directions": "行别,起点(m),终点(m),限速 | 上行,0,1000,80 | 上行,1000,2800,40"
    " | 下行,2800,1000,60 | 下行,1000,0,70",
    "Gegenrichtung": "km,Vmax Richtung (km/h),Vmax Gegenrichtung (km/h) | 0,80,70 | 1,40,60 | 2.8",
    "changes": "Direction,km,km/h | Up,0,80 | Down,2.8,60 | Up,1,40 | Down,1,70 | Down,0,",
    "titles": "Up line | km,km/h | 0,80 | 1,40 | Down line | km,km/h | 0,70 | 1,60 | 2.8,",
    "dividers": "起点(m),终点(m),限速 | 上行 | 0,1000,80 | 1000,2800,40"
    " | 下行 | 0,1000,70 | 1000,2800,60",
    "side by side": "Up,,,Down,, | From (m),To (m),km/h,From (m),To (m),km/h"
    " | 0,1000,80,2800,1000,60 | 1000,2800,40,1000,0,70",
    "up runs down the chainage": "Line,From (m),To (m),km/h | Down Main,0,1000,80"
    " | Down Main,1000,2800,40 | Up Main,2800,1000,60 | Up Main,1000,0,70",
}


@pytest.mark.parametrize("kind", EACH_WAY)
def test_limits_for_each_direction(write, kind):
    line, notices = understood(sheet(write, EACH_WAY[kind]))
    limits = sorted([*((*each, "up") for each in UP), *((*each, "down") for each in DOWN)])
    assert line == {"track": (0, 2800, "both"), "limits": limits}
    assert "is taken as towards" in notices


@pytest.mark.parametrize(
    ("pick", "direction", "limits"),
    [("#up", "up", UP), ("#下行", "down", DOWN), ("#up#up=decreasing", "down", UP)],
)
def test_one_direction_can_be_picked(write, pick, direction, limits):
    line, _ = understood(sheet(write, EACH_WAY["columns"], pick))
    assert line == {"track": (0, 2800, direction), "limits": limits}


def test_each_track_takes_the_limits_of_its_own_direction(write, tmp_path):
    sheet(write, EACH_WAY["columns"])
    for direction, limits in (("up", UP), ("down", DOWN)):
        line = {"length_m": 2800, "speed_limit_kmh": 90, "limits": "line.csv"}
        plan = make_plan(
            {"line": line | {"direction": direction}, "trains": [{"id": "T"}]}, tmp_path
        )
        assert [(e.from_m, e.to_m, e.speed_kmh) for e in plan.scenario.line.limits] == limits


def test_the_letters_of_a_chainage_name_its_track(write):
    rows = "里程,限速,备注 | ZDK0+000,70,限速70 | YDK0+000,75, | ZDK0+900,, | YDK0+910,,"
    assert "pick one, as line.csv#左线" in refusal(understood, sheet(write, rows))
    assert understood(sheet(write, rows, "#右线"))[0]["limits"] == [(0, 910, 75)]


@pytest.mark.parametrize(
    "rows",
    [
        "From (m),To (m),km/h | 0,2800,80 | 1000,2800,40 | 500,900,90",
        "起点(m),终点(m),线路限速,临时限速 | 0,1000,80, | 1000,2800,80,40",
    ],
)
def test_the_lowest_of_overlapping_limits_holds(write, tmp_path, rows):
    sheet(write, rows)
    plan = make_plan({"line": {"file": "line.csv"}, "trains": [{"id": "T1"}]}, tmp_path)
    limits = plan.layout.tracks["main"].limits_mps
    assert (limits.starts[1:], [round(mps * 3.6) for mps in limits.values]) == ([1000], [80, 40])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (SAME_LINE["a row of no length"], "line 3: this row has no length, so its 'km/h' applies"),
        ("km,km/h | 0,80 | 1,60 | 2,40", "line 4: this row has no length"),
        (SAME_LINE["坡长"], "'坡度' has no unit, so it is taken as ‰"),
        (SAME_LINE["heights"], "the gradients are worked out from the heights"),
        ("Miles,mph | 1.40,60 | 2.05,", "If 1.40 means 1 mile 40 chains, give the unit as (m.ch)"),
        (
            "km,km/h | 0,80 | Relaid at K0+500 in May | 1,",
            "line 3: 'Relaid at K0+500 in May' is not",
        ),
        ("km,km/h,Gefälle (‰) | 0,80,5 | 1,,", "under 'Gefälle (‰)' is taken as a fall"),
        ("km,km/h,Stop | 0,80, | 2,,B | 1,60,", "line 4: the chainage steps back from 2000 to"),
        (
            "km,km/h | 0,80 | 3, | From km,To km,‰ | 0,1,5 | 2,3,4",
            "no gradient from 1000 to 2000 m",
        ),
    ],
    ids=lambda value: value[-24:],
)
def test_what_is_assumed_or_dropped_is_said(write, rows, words):
    assert words in understood(sheet(write, rows))[1]


ENDS = "From (m),To (m),km/h"
REFUSED = {
    f"{ENDS},Freight speed | 0,900,80,60": "'60' under 'Freight speed' gives a lower",
    f"{ENDS},Unit | 0,900,80,mph": "'mph' names the unit mph",
    f"{ENDS},Applies | 0,900,80,Up | 0,900,60,Down": "with cells such as 'Up'",
    f"{ENDS},Gefälle (‰) | 0,900,80,-5": "it is open whether this row rises or falls",
    f"{ENDS},Rise (‰),Fall (‰) | 0,900,80,5,3": "it is open whether this row rises or falls",
    f"{ENDS},‰,Typ | 0,500,80,5,G | 500,900,80,5,S": "head it 'Rise/Fall' (坡向), or give each",
    f"{ENDS} | 0,900,30/55": "'30/55' is a differential speed",
    f"{ENDS} | 0,K0+900=K0+870,80": "'K0+900=K0+870' is a break in chainage",
    f"{ENDS} | K0+000,K0+900,80 | AK0+000,AK0+300,25": "'AK0+000' may be of another track",
    "km,km/h | 0,80 | 2, | 1.9,60 | 3,": "line 4: the chainage steps back from 2000 to 1900 m",
    "Miles,Chains,mph | 3,10,60 | ,50,40 | 4,0,": "line 3: Miles: the miles are left blank",
    f"{ENDS},Gradient (‰ + down) | 0,900,80,5": "unknown column",
    f"{ENDS},Gradient (note 1) | 0,900,80,5": "unknown column",
    f"{ENDS},Curvature | 0,900,80,0.002": "unknown column",
    f"{ENDS},Up gradient (‰) | 0,900,80,5": "for one direction, or one that rises or falls",
    f"{ENDS},‰, | 0,500,80,5,R | 500,900,80,5,F": "with cells such as 'F'",
    f"{ENDS},‰,R/F | 0,900,80,-5,R": "'R' contradicts the gradient of -5 ‰",
    f"{ENDS},‰,R/F | 0,500,80,5,F | 500,900,80,5,": "line 3: R/F: should be rise, fall or level",
    f"{ENDS},Height (m) | 0,900,80,5": "at a row's start or at its end",
    f"{ENDS},Length (m) | 0,900,80,912": "the length is 912 m, but the ends are 900 m apart",
    f"{ENDS},Track | 0,900,80,A | 0,900,60,B": "pick one, as line.csv#A",
    f"{ENDS},Direction | 0,90,80,North | 0,90,60,South": "should be up, down or both, not 'North'",
    f"{ENDS},Direction | 0,500,80,Up | 500,900,60, | 0,900,70,Down": "line 3: Direction: is empty",
    f"{ENDS},Chainage (m),‰ | 0,500,80,700,5": "lies outside its row",
    f"{ENDS},‰ | 0,900,80,5 | Note: positive is downhill": "may make downhill positive",
    f"{ENDS},Gradiant (%) | 0,900,80,1": "did you mean 'Gradient (%)'?",
    f"{ENDS},Gradiant (1 in) | 0,900,80,100": "did you mean 'Gradient (1 in)'?",
    f"{ENDS},Gradient | 0,900,80,100": "'Gradient (‰)', 'Gradient (%)' or 'Gradient (1 in N)'",
    "From (m),To (m),Spede (mph) | 0,900,50 | km,km/h | 0,80": "figures stand above the first",
    "From (m),To (m),Speed | 0,900,50": "as 'Speed (km/h)' or 'Speed (mph)'",
    "起点(m),终点(m),限速,坡度 | 0,900,80,0.012": "may be plain ratios",
    "公里标,限速 | 0,80 | 300,": "the unit is ambiguous",
    "Start (m),Lunghezza,km/h | 0,1000,80 | 1000,800,40": "'Lunghezza': unknown column",
    "Start (km),Distance,km/h | 0,1000,80 | 1,800,40": "'Distance': unknown column",
    "Down line | From km,To km,Up km/h | 0,1,80": "line 3: it is for up trains, but its row or its",
    f"{ENDS},‰,备注 | 0,500,80,5,车站 | 500,900,80,5,下坡": "with cells such as '下坡'",
    f"{ENDS},‰,Up/Down | 0,500,80,5,Up | 500,900,80,5,Down": "which way the track slopes",
    f"{ENDS},Pendenza | 0,500,80,5": "'Pendenza': unknown column",
    "km,km/h | 0, | 1,80 | 2,40": "each may hold up to its chainage, or from it",
    "km,km/h,‰,Height (m) | 0,80,10,0 | 1,80,5,10 | 2,,,5": "heights rise by -5.00 m, but the",
    "里程(m),车站,过站限速 | 0,甲,55 | 900,乙,55": "does not say where each of these limits ends",
    "From (m.ch),To (m.ch),mph | 0.00,1.85,60": "80 to the mile",
    "From,To,mph,Radius | 0m 0ch,1m 5ch,60,40": "Radius: the unit is ambiguous",
    "km,km/h | 0,80 | K1+2OO": "line 3: km: should be a number",
    "km,km/h | 0,80 | 2800,": "'2800' is 2800 km, beyond the limit",
    "From km,To km,Up km/h,Down km/h | 0,1,80,70 | 1,2,80,": "for down trains from 1000 to 2000",
    "km,km/h | 0,80 | 2, | From km,To km,‰,Direction | 0,1,5,Up | 1,2,4,Down": "which way the",
    "From km,To km,km/h,‰ | 3,2,80,1 | 2,1,60,1 | 0,1,40,1": "line 4: to_m: should be below from_m",
    "From km,To km,km/h,‰ | -60,1,80,1": "line 2: from_m: should be at least -50000",
}


@pytest.mark.parametrize("rows", REFUSED, ids=lambda rows: rows[-32:])
def test_what_could_be_misread_is_refused_and_told_once(write, rows):
    message = refusal(understood, sheet(write, rows))
    assert message.count(REFUSED[rows]) == 1, message
