"""Whether traffic fits a link. The frame lengths are the usual worst cases: 135 and 160 bits."""

import pytest

from hil.links.adapters.capacity import Flow, overloads
from hil.links.adapters.link import Link


@pytest.mark.parametrize(
    ("link", "flows", "said"),
    [
        ({"interface": "pcan", "bitrate": 10_000}, [Flow(100, True)], ["135% of pcan:x at 10000"]),
        ({"interface": "pcan", "bitrate": 10_000}, [Flow(50, True), Flow(50, False)], ["135%"]),
        ({"interface": "pcan", "bitrate": 10_000}, [Flow(100, True, extended=True)], ["160%"]),
        ({"interface": "pcan", "bitrate": 20_000}, [Flow(100, True)], []),
        ({"interface": "slcan", "baud": 11_000}, [Flow(100, True)], ["200% of slcan:x at 11000"]),
        ({"interface": "serial", "baud": 19_000}, [Flow(100, False)], ["100%"]),
        ({"interface": "serial", "baud": 19_000}, [Flow(50, True), Flow(50, False)], []),
        ({"interface": "socketcan", "channel": "vcan0"}, [Flow(1e6, True)], []),
    ],
)
def test_a_link_that_is_too_slow_is_named_with_its_load(link, flows, said):
    warnings = list(overloads(Link(**{"channel": "x"} | link), flows))
    assert len(warnings) == len(said)
    assert all(part in warning for part, warning in zip(said, warnings, strict=True))
