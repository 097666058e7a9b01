"""A cell means what a person sees in it."""

import pytest

from tests.hil.scenario.samples import refusal
from tests.hil.scenario.sheets.books import Cell, understood, workbook


def book(tmp_path, *rows):
    header = ["From", "To", "km/h", "Gradient"]
    return workbook(tmp_path / "line.xlsx", {"Line (‰)": [header, *rows]})


def test_a_sign_that_only_the_format_shows(tmp_path):
    shown = [
        (Cell(250, '"1 in "0" F"'), -4),
        (Cell(6, '"下坡 "General'), -6),
        (Cell(7, '0.0" Gefälle"'), -7),
        (Cell(-8, '0"R";0"F";"Level"'), -8),
        (Cell(-9, '"下坡"0;"上坡"0'), 9),
        (Cell(-10, "0.0_);[Red](0.0)"), -10),
        (Cell(11, r"\-0"), -11),
        (Cell("12", '@"F"'), -12),
        (Cell(0.013, '0.0%"F"'), -13),
        (Cell(14, '"i="0'), 14),
    ]
    rows = [[f"K{n}+000", f"K{n + 1}+000", 80, cell] for n, (cell, _) in enumerate(shown)]
    gradients = understood(book(tmp_path, *rows))[0]["gradients"]
    assert [each[2] for each in gradients] == [permille for _, permille in shown]


def test_miles_and_chains_that_only_the_format_shows(tmp_path):
    ends = [Cell(number, r'0\m\ 00"ch"') for number in (105, 200)]
    assert understood(book(tmp_path, [*ends, 80]))[0]["track"] == (1709.93, 3218.69, "up")


@pytest.mark.parametrize("number_format", ['0" abwärts"', '[>5]0"F";0"R"', '"steep"', '0"a"0"b"0'])
def test_a_format_whose_words_are_not_understood_is_refused(tmp_path, number_format):
    path = book(tmp_path, [0, "K1+000", 80, Cell(8, number_format)])
    message = refusal(understood, path)
    assert "cell D2" in message
    assert "number format" in message
