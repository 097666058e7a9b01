import pytest

from hil.links.adapters.adapter import Adapter
from hil.links.adapters.link import Link
from tests.hil.links.cable import Pty


@pytest.fixture
def start():
    adapters = []

    def start(link=None, **keys):
        adapters.append(adapter := Adapter(link or Link(**keys)))
        adapter.heard = []
        adapter.start(adapter.heard.extend)
        return adapter

    yield start
    for adapter in adapters:
        adapter.close()


@pytest.fixture
def pty(tmp_path):
    pty = Pty(tmp_path / "tty")
    yield pty
    pty.unplug()
