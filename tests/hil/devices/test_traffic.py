"""The warning of a link that is too slow, and what is said when nothing that comes fits."""

import re
from collections import Counter

import pytest

from hil.devices import traffic
from hil.examples.benches.j1939_brake import BrakeUnit
from hil.links.adapters.link import Link
from hil.run.bench_options import apply_bench
from hil.run.loader import make_plan
from hil.run.session import RunOptions
from tests.hil.devices.benches import IO_UNIT, assert_failed_over, bench_file, failover, why_invalid
from tests.hil.devices.stand_ins import OnTheBus, example
from tests.hil.devices.test_devices import JUNCTION
from tests.hil.devices.virtual_time import run_in_virtual_time
from tests.hil.links.cable import Pty
from tests.support import EXAMPLES, simulate


@pytest.fixture
def notices_of(tmp_path):
    pty = Pty(tmp_path / "tty")

    def notices_of(text):
        path = bench_file(tmp_path, text.replace("PORT", str(pty.port)))
        apply_bench(options := RunOptions(), make_plan(failover()), bench_path=path)
        for use in (*options.bench.buses.values(), *options.bench.links.values()):
            if use.adapter:
                use.adapter.close()
        return " ".join(options.bench.notices)

    yield notices_of
    pty.unplug()


@pytest.mark.parametrize("bus", ["T1", "wayside"])
def test_the_estimate_is_near_what_a_run_sends(bus):
    scenario, counts = JUNCTION | {"duration_s": 10}, Counter()

    def count(simulation):
        simulation.taps.frames.append(lambda _, on, frames: counts.update({on: len(frames)}))

    simulate(scenario, prepare=count)
    link = Link(interface="pcan", channel="x", bitrate=5000).model_copy(update={"bitrate": 135})
    (warning,) = traffic.bus_warnings(make_plan(scenario, EXAMPLES), bus, link, [])
    per_s = int(re.search(r"(\d+)%", warning)[1]) / 100
    assert 0.95 * counts[bus] / 10 <= per_s <= 2 * counts[bus] / 10


@pytest.mark.parametrize(
    ("keys", "said"),
    [("", None), ("baud = 9600", "at 9600 baud"), ("bitrate = 10000", "10000 bit/s")],
)
def test_a_bus_that_is_too_slow_is_warned_of(notices_of, keys, said):
    notices = notices_of(f'{IO_UNIT}[buses.T1]\ninterface = "slcan"\nchannel = "PORT"\n{keys}')
    assert said in notices if said else not notices


@pytest.mark.parametrize(
    ("name", "baud", "share"),
    # A poll is 10 + 8 and 8 + 6 bytes, and four gaps. The odometer gets 12 bytes a cycle.
    [
        ("modbus-loop", 9600, 46 * 10 / 9600 / 0.02),
        ("serial-odometer", 1200, 12 * 10 / 1200 / 0.05),
    ],
)
def test_a_devices_own_line_that_is_too_slow_is_warned_of(notices_of, tmp_path, name, baud, share):
    text = example(tmp_path, name, started=False)
    assert not notices_of(text.replace('"pty"', '"PORT"', 1))
    assert f"needs {share:.0%} of" in notices_of(text.replace('"pty"', f'"PORT", baud = {baud}', 1))


def test_frames_that_fit_nothing_are_set_beside_those_awaited(monkeypatch, tmp_path):
    text = example(tmp_path, "j1939-brake", started=False).replace("j1939 =", "wait_s = 1\nj1939 =")
    assert_failed_over(
        run_in_virtual_time(monkeypatch, tmp_path, failover(), text, OnTheBus(BrakeUnit()))
    )
    text = text.replace("0x0B", "0x0C")
    said = why_invalid(
        run_in_virtual_time(monkeypatch, tmp_path, failover(), text, OnTheBus(BrakeUnit()))
    )
    assert re.search(
        r"came is 0x0CFF110B \(\d+ times\). What is awaited is BrakeState \(0x18FF110C\)", said
    )
    assert "120 ohm" not in said
