import re

from hil.events.catalogue import EVENTS
from tests.support import ROOT


def test_every_event_that_a_node_tells_is_in_the_catalogue():
    sources = [path for folder in ("vobc", "wayside") for path in (ROOT / folder).rglob("*.py")]
    told = {
        name
        for path in sources
        for name in re.findall(r'\.tell\(\s*"([a-z-]+)"', path.read_text("utf-8"))
    }
    assert told == {name for name, kind in EVENTS.items() if kind.source != "bench"}
