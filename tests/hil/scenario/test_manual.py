"""The examples in docs/files.md load as they are printed."""

import re

from hil.scenario.formats.line_files import read_line
from tests.support import ROOT


def test_the_sheets(write):
    manual = (ROOT / "docs" / "files.md").read_text(encoding="utf-8")
    lines = [
        read_line(write("line.csv", text)) for text in re.findall(r"(?s)```csv\n(.*?)```", manual)
    ]
    stops = [[(each.name, each.at_m) for each in line.stations] for line in lines]
    assert stops == [[("Quay", 0), ("Heath", 3000)], [("Quay", 12000), ("Heath", 15000)]]
    assert [(each.to_m, each.permille) for each in lines[1].gradients] == [(15000, 2.5)]
