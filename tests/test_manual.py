"""The manual's own examples and links."""

import re
import tomllib
from typing import get_args

import pytest

from hil.monitor.violations import Rule
from hil.run.loader import make_plan
from hil.scenario.tables.scenario import Fallback
from hil.scenario.tables.stock import StockTable
from hil.scenario.tables.trains import TrainTable
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)\s]+)\)", page.read_text("utf-8")):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in readme] == []


def test_the_scenarios_shown_load():
    blocks = re.findall(r"```toml\n(.*?)```", text_of("scenarios.md"), re.DOTALL)
    plans = [make_plan(tomllib.loads(block)) for block in blocks]
    assert [[call.station for call in plan.trains[0].calls] for plan in plans] == [
        ["B", "C"],
        ["R"],
    ]


def test_every_key_and_rule_is_described():
    keys = [key for table in (Fallback, StockTable, TrainTable) for key in table.model_fields]
    assert [key for key in keys if f"`{key}`" not in text_of("scenarios.md")] == []
    assert [rule for rule in get_args(Rule) if f"`{rule}`" not in text_of("safety.md")] == []
