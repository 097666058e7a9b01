"""python-can's real drivers, over stand-ins for the vendors' libraries."""

import re
import sys

import pytest

from hil.devices.bench_file.buses import open_any
from hil.errors import InputError
from hil.files.table import validate
from hil.links.adapters import cures, discovery
from hil.links.adapters.connection import AbsentError
from hil.links.adapters.link import Link
from tests.hil.links.vendor_libraries import CandleLight, CanLib, KernelQueue, PcanBasic, XlApi
from tests.support import wait_until
from vobc.interface.node import Frame

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the stand-ins are Linux's")

PCAN = {"interface": "pcan", "channel": "PCAN_USBBUS1"}
KVASER = {"interface": "kvaser", "channel": 0}
ANYWHERE = {"_testing": True}
"""Or Vector's driver opens only on Windows."""
VECTOR = {"interface": "vector", "channel": 0, "options": ANYWHERE}


@pytest.mark.realtime
def test_a_burst_longer_than_the_kernels_queue_arrives_whole_and_in_order(start, monkeypatch):
    kernel = KernelQueue(monkeypatch)
    adapter = start(interface="socketcan", channel="can9")
    burst = [Frame(0x300, bytes([number] * 8)) for number in range(64)]
    for cycle in range(1, 4):
        adapter.send(burst)
        wait_until(lambda n=cycle: adapter.counts["sent"] + adapter.counts["dropped"] == 64 * n)
    assert kernel.sent == [frame[:2] for frame in burst] * 3


def test_with_no_acknowledgement_the_link_is_jammed_and_nothing_stale_follows(start, monkeypatch):
    kernel = KernelQueue(monkeypatch)
    kernel.acknowledged = False
    adapter = start(interface="socketcan", channel="can9")
    offered = []

    def offer():
        offered.append(Frame(1, bytes([len(offered) % 256])))
        adapter.send(offered[-1:])
        return adapter.jammed_s

    wait_until(offer)
    wait_until(lambda: adapter.counts["dropped"] == len(offered) - 10)
    kernel.acknowledged = True
    adapter.send([Frame(1, b"new")])
    assert wait_until(lambda: kernel.sent[10:]) == [(1, b"new")]
    assert adapter.counts["losses"] == 0
    assert "sudo ip link set can9 txqueuelen 128" in cures.for_a_jam(adapter.link)


@pytest.mark.parametrize("bitrate", [33_333, 83_000, 83_333, 250_000])
def test_pcan_opens_at_the_rate_asked_for(start, monkeypatch, bitrate):
    library = PcanBasic(monkeypatch)
    start(**PCAN, bitrate=bitrate)
    btr0, btr1 = divmod(library.timing, 256)  # An SJA1000's registers, at 8 MHz.
    quanta = 3 + (btr1 & 15) + (btr1 >> 4 & 7)
    assert 8e6 / ((btr0 & 63) + 1) / quanta == pytest.approx(bitrate, rel=0.005)
    assert library.values[library.api.PCAN_ALLOW_STATUS_FRAMES.value] == 0


@pytest.mark.parametrize("rates", [(500_000, 2_000_000), (250_000, 5_000_000)])
def test_pcan_is_given_a_whole_timing_for_can_fd(start, monkeypatch, rates):
    library = PcanBasic(monkeypatch)
    start(**PCAN, bitrate=rates[0], data_bitrate=rates[1])
    timing = library.timing
    for phase, rate in zip(("nom", "data"), rates, strict=True):
        quanta = 1 + timing[f"{phase}_tseg1"] + timing[f"{phase}_tseg2"]
        assert timing["f_clock"] / timing[f"{phase}_brp"] / quanta == rate


def test_a_rate_that_a_driver_lacks_is_refused_and_not_replaced(start, monkeypatch):
    library = PcanBasic(monkeypatch)
    with pytest.raises(InputError, match="bitrate: PCAN has only 5000, "):
        validate(Link, PCAN | {"bitrate": 400_000}, "bench.toml")
    with pytest.raises(AbsentError, match=re.escape("no bit rate of 400000. Choose another")):
        start(Link(interface="auto", bitrate=400_000).model_copy(update=PCAN))
    with pytest.raises(AbsentError, match="Choose another `bitrate` or `data_bitrate`"):
        start(**PCAN, data_bitrate=14_700_000)
    assert library.timing is None
    with pytest.raises(InputError, match="gs_usb has no CAN FD"):
        validate(Link, {"interface": "gs_usb", "channel": 0, "data_bitrate": 2_000_000}, "")


def test_auto_opens_the_vector_channels_that_it_found(monkeypatch):
    library = XlApi(monkeypatch)
    monkeypatch.setattr(discovery, "_LOCAL_DRIVERS", ["vector"])
    monkeypatch.setattr("hil.devices.bench_file.buses.survey", discovery._vendors)
    assert discovery._vendors()[1].detail == "options = { serial = 2222, channel_index = 1 }"
    adapter = open_any(Link(interface="auto", options=ANYWHERE), {("0", 1111)})
    adapter.close()
    assert (library.masks, str(adapter.link)) == ([0b10], "vector:0 of serial number 2222")


def test_no_acknowledgement_on_a_kvaser_is_a_jam_and_no_loss(start, monkeypatch):
    library = CanLib(monkeypatch)
    library.acknowledged = False
    adapter = start(**KVASER)
    offered = []

    def offer():
        offered.append(Frame(1, b"old"))
        adapter.send(offered[-1:])
        return adapter.counts["dropped"] > 20 and adapter.jammed_s

    wait_until(offer)
    wait_until(lambda: adapter.counts["dropped"] == len(offered))
    library.acknowledged = True
    adapter.send([Frame(1, b"new")])
    assert wait_until(lambda: library.sent) == [b"new"]
    assert adapter.counts["losses"] == 0


@pytest.mark.parametrize(
    ("stand_in", "link"),
    [
        (PcanBasic, PCAN),
        (CanLib, KVASER),
        (XlApi, VECTOR),
        (XlApi, VECTOR | {"data_bitrate": 2_000_000}),
        (CandleLight, {"interface": "gs_usb", "channel": 0}),
    ],
)
def test_bus_off_is_recognised(start, monkeypatch, stand_in, link):
    library = stand_in(monkeypatch)
    adapter = start(**link)
    with pytest.raises(AssertionError, match="in vain"):
        wait_until(lambda: adapter.changes or adapter.counts["damaged"], 0.15)
    library.bus_off = True
    reason = wait_until(lambda: [*adapter.changes], 10)[0]
    assert reason == f"the controller is bus-off. {cures.WIRING}"


def test_listening_only_reaches_each_vendors_library(start, monkeypatch):
    pcan, kvaser, vector = PcanBasic(monkeypatch), CanLib(monkeypatch), XlApi(monkeypatch)
    for link in (PCAN, KVASER, VECTOR):
        start(Link(**link).listening_only())
    assert pcan.values[pcan.api.PCAN_LISTEN_ONLY.value] == 1
    assert (kvaser.mode, vector.output) == (1, 0), "canDRIVER_SILENT and XL_OUTPUT_MODE_SILENT"
