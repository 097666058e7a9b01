"""`vobc check --plot`."""

import pytest

from hil.cli.describe import railway_in
from hil.cli.line_plot.page import line_figure
from tests.hil.report.browser import browser_page
from tests.support import vobc

SHEET = """\
From (m),To (m),Up speed (km/h),Down speed (km/h),Gradient (‰),Radius,Cant,Station,Owner
1000,2000,80,70,10,,,<b>Quay,
2000,2400,40,70,-25,400,118,Heath,us
"""


def drawn(figure, axis):
    """The corners of each line in one panel."""
    lines = [each for each in figure.data if each.yaxis == axis and each.mode == "lines"]
    points = ([(x, y) for x, y in zip(e.x, e.y, strict=True) if x is not None] for e in lines)
    return [[(round(x), round(y, 1)) for x, y in dict.fromkeys(each)] for each in points]


def test_each_panel_shows_what_the_sheet_says(write):
    figure = line_figure(railway_in(str(write("line.csv", SHEET))))
    assert drawn(figure, "y2") == [
        [(1000, 80), (2000, 80), (2000, 40), (2400, 40)],
        [(1000, 70), (2400, 70)],
        [(2000, 63.2), (2400, 63.2)],
    ]
    assert drawn(figure, "y3") == [[(1000, 0), (2000, 10), (2400, 0)]]
    assert drawn(figure, "y4") == [[(1000, 10), (2000, 10), (2000, -25), (2400, -25)]]
    assert drawn(figure, "y5") == [[(1000, 0), (2000, 0), (2000, 2.5), (2400, 2.5), (2400, 0)]]
    stations = [(each.x, each.text) for each in figure.layout.annotations]
    assert stations == [(1000, "&lt;b&gt;Quay"), (2000, "Heath")]


def test_heights_carry_on_into_a_track_whose_chainage_runs_the_other_way(write):
    text = """
        speed_limit_kmh = 60
        joints = [["a.end", "b.end"]]
        [[tracks]]
        id = "a"
        length_m = 500
        gradients = [{ from_m = 0, to_m = 500, permille = 10 }]
        [[tracks]]
        id = "b"
        length_m = 1000
        direction = "down"
        gradients = [{ from_m = 0, to_m = 1000, permille = 2 }]
    """
    figure = line_figure(railway_in(str(write("line.toml", text))))
    assert drawn(figure, "y3") == [[(0, 0), (500, 5)], [(1500, 3), (500, 5)]]
    assert drawn(figure, "y4")[1] == [(1500, -2), (500, -2)]


@pytest.mark.parametrize(
    ("name", "text", "page", "words"),
    [
        ("line.csv", SHEET, "line.csv", "end its name in .html"),
        ("stock.toml", "mass_t = 100", "stock.html", "has no line to plot"),
    ],
)
def test_what_cannot_be_drawn_is_refused(write, name, text, page, words):
    path = write(name, text)
    result = vobc("check", path, "--plot", path.with_name(page))
    assert (result.returncode, result.stdout, words in result.stderr) == (2, "", True)
    assert path.read_text(encoding="utf-8") == text


@pytest.mark.long
def test_the_page_works_offline_and_lists_the_notices(write, tmp_path):
    result = vobc("check", write("line.csv", SHEET), "--plot", tmp_path / "line.html")
    assert "limit 2000 to 2400 m: 40 km/h, up" in result.stdout
    assert result.stderr.count("'Owner' is not used") == 1
    with browser_page("file://") as page:
        page.goto((tmp_path / "line.html").as_uri())
        page.wait_for_selector(".annotation-text")
        assert page.locator(".annotation-text").all_text_contents() == ["<b>Quay", "Heath"]
        assert "'Owner' is not used" in page.inner_text("ul")
