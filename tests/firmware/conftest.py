from pathlib import Path

import pytest

from tests.firmware.images import build
from tests.firmware.script import Scripted


@pytest.fixture(scope="session")
def scripted(tmp_path_factory):
    """The devices in virtual time, built to trap on undefined behaviour."""
    settings = [
        f"HOST_PORT={Path(__file__).with_name('scripted_port.c')}",
        "CFLAGS=-fsanitize=undefined -fsanitize-undefined-trap-on-error",
    ]
    return Scripted(build(tmp_path_factory, "host", "scripted-firmware", settings))
