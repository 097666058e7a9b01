"""A scenario written out so that it needs none of the line or stock files that it named."""

from typing import Any

from hil.scenario.formats.line_files import read_line
from hil.scenario.formats.stock_files import read_stock
from hil.scenario.laws.choice import with_full_path
from hil.scenario.planning.plan import Plan
from hil.scenario.tables.line import SHARED_WITH_FILE


def self_contained(plan: Plan) -> dict[str, Any]:
    """As TOML would parse it. A user's own driving law stays a file, named by its full path."""
    given = plan.scenario.model_dump(exclude_unset=True, exclude_none=True)
    line = plan.scenario.line
    if line.file is not None:
        shared = {key: value for key, value in given["line"].items() if key in SHARED_WITH_FILE}
        inline = read_line(plan.folder / line.file).model_dump(
            exclude_unset=True, exclude_none=True
        )
        given["line"] = inline | shared
    for train in given["trains"]:
        stock = train.get("stock")
        if isinstance(stock, str) and "." in stock:
            train["stock"] = read_stock(plan.folder / stock).model_dump(exclude_unset=True)
        if "law" in train:
            train["law"] = with_full_path(train["law"], plan.folder)
    return {"format": 1, **given}
