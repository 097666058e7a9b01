"""What adapters and drivers really do, staged on a pty, a loopback server or a fake driver."""

import errno
import os
import socket
import threading
import time
from queue import Empty, SimpleQueue
from types import SimpleNamespace

import can
import pytest
import serial
from hypothesis import given, settings
from hypothesis import strategies as st

from hil.links.adapters import cures, serial_port
from hil.links.adapters.connection import AbsentError
from hil.links.adapters.link import Link
from hil.links.adapters.serial_line import sift_serial, sift_slcan
from hil.links.adapters.traffic import BACKLOG_LIMIT, Backlog
from tests.hil.links.cable import Pty
from tests.support import wait_until
from vobc.interface.node import Frame

FRAME = Frame(0x123, bytes(range(8)))
ON_THE_LINE = {
    "slcan": b"t12380001020304050607\r",
    "serial": bytes.fromhex("aa 00000000 08 23010000 0001020304050607 bb"),
}


class FakeBus(can.BusABC):
    """A vendor's driver that does as the test says: it raises what it is given to raise."""

    def __init__(self, channel, **settings):
        script = self.script
        script.opened.append((time.monotonic(), settings))
        if script.on_open:
            raise script.on_open
        super().__init__(channel)

    def _recv_internal(self, timeout):
        try:
            item = self.script.input.get(timeout=timeout)
        except Empty:
            return None, False
        if isinstance(item, Exception):
            raise item
        return item, False

    def send(self, message, timeout=None):
        self.script.sent.append(message)


@pytest.fixture
def driver(monkeypatch):
    script = SimpleNamespace(opened=[], sent=[], input=SimpleQueue(), on_open=None)
    monkeypatch.setattr(FakeBus, "script", script, raising=False)
    monkeypatch.setattr("can.interface._get_class_for_interface", lambda _: FakeBus)
    return script


def message(frame=FRAME):
    return can.Message(arbitration_id=frame.can_id, data=frame.data, is_extended_id=False)


@pytest.mark.parametrize("framing", ON_THE_LINE)
def test_frames_cross_a_serial_line_in_both_ways(start, pty, framing):
    adapter = start(interface=framing, channel=str(pty.port), bitrate=250_000)
    other = Frame(0x123, bytes(8))
    pty.write(ON_THE_LINE[framing])
    assert wait_until(lambda: adapter.heard) == [FRAME]
    opening = pty.read()
    assert opening == {"slcan": b"C\rS5\r\rO\r", "serial": b""}[framing]
    adapter.send([other])
    sent = ON_THE_LINE[framing].replace(b"0001020304050607", b"0" * 16)
    assert pty.read(0.2) == sent.replace(FRAME.data, other.data)


@pytest.mark.parametrize(
    ("framing", "noise"),
    [
        ("slcan", b"\xff\xfe boot 1.2 \x80\r\n"),
        ("slcan", b"t1238AB\r"),
        ("slcan", b"t1238AB"),
        ("slcan", b"t\rtXYZ8\rT1\r"),
        ("serial", b"\xaa\x00\x00\x00\x00\x08\x23"),
        ("serial", b"\xaa\xaa\xff boot"),
    ],
)
def test_noise_is_counted_and_the_frames_behind_it_arrive(start, pty, framing, noise):
    adapter = start(interface=framing, channel=str(pty.port))
    pty.write(noise + ON_THE_LINE[framing] * 2)
    wait_until(lambda: len(adapter.heard) >= 2, 10)
    assert adapter.heard == [FRAME, FRAME]
    assert adapter.counts["damaged"] >= 1


@settings(max_examples=60)
@given(st.binary(max_size=60), st.integers(1, 30))
def test_a_sieve_finds_its_way_back_after_any_noise_in_any_pieces(noise, piece):
    for sift, whole in ((sift_slcan, ON_THE_LINE["slcan"]), (sift_serial, ON_THE_LINE["serial"])):
        data, rest, found = noise + whole * 3, b"", []
        for at in range(0, len(data), piece):
            frames, _, rest = sift(rest + data[at : at + piece])
            found += frames
        assert found[-2:] == [whole, whole]


def test_slcan_carries_extended_and_fd_frames_and_time_stamps(start, pty):
    adapter = start(interface="slcan", channel=str(pty.port), data_bitrate=2_000_000)
    pty.write(b"z\rT18FF12222AABB\rb1239" + b"11" * 12 + b"\rt1231CC1F40\r")
    wait_until(lambda: len(adapter.heard) == 3, 10)
    assert adapter.heard == [
        Frame(0x18FF1222, b"\xaa\xbb", extended=True),
        Frame(0x123, b"\x11" * 12, fd=True),
        Frame(0x123, b"\xcc"),
    ]
    assert adapter.counts["damaged"] == 0


def test_our_own_frames_are_dropped_when_they_come_back(start, pty):
    adapter = start(interface="slcan", channel=str(pty.port))
    adapter.send([FRAME])
    wait_until(lambda: adapter.counts["sent"])
    pty.write(ON_THE_LINE["slcan"] + b"t4561AA\r")
    assert wait_until(lambda: adapter.heard) == [Frame(0x456, b"\xaa")]
    assert adapter.counts["echoes"] == 1


def test_a_port_is_opened_exclusively(start, pty):
    start(interface="slcan", channel=str(pty.port))
    with pytest.raises(AbsentError, match="Another program has the port"):
        start(interface="serial", channel=str(pty.port))


def test_dtr_and_rts_are_set_before_the_port_opens(start, pty, monkeypatch):
    levels, real_open = [], serial.Serial.open
    monkeypatch.setattr(
        serial.Serial, "open", lambda port: (levels.append((port.dtr, port.rts)), real_open(port))
    )
    start(interface="slcan", channel=str(pty.port), dtr=False)
    assert levels == [(False, True)]


def test_permission_denied_names_the_group(pty):
    grp = pytest.importorskip("grp")
    error = serial.SerialException(errno.EACCES, "could not open port")
    group = grp.getgrgid(os.stat(pty.port).st_gid).gr_name
    link = Link(interface="slcan", channel=str(pty.port))
    assert f"usermod -aG {group} " in cures.explain(link, error)


def test_a_replugged_port_is_found_again_by_its_serial_number(start, pty, tmp_path, monkeypatch):
    class Port(SimpleNamespace):
        def __lt__(self, other):
            return self.device < other.device

    ports = [Port(device=str(pty.port), serial_number="A1")]
    monkeypatch.setattr(serial_port.list_ports, "comports", lambda: ports)
    adapter = start(interface="slcan", channel=str(pty.port))
    ports.clear()
    pty.unplug()
    assert wait_until(lambda: [*adapter.changes])[0].endswith("lists the ports that are there.")

    pty.plug_in()  # Something else takes the old name.
    renamed = Pty(tmp_path / "other")
    ports += [Port(device=str(pty.port), serial_number="B2")]
    ports += [Port(device=str(renamed.port), serial_number="A1")]
    wait_until(lambda: len(adapter.changes) == 2)
    renamed.write(ON_THE_LINE["slcan"])
    assert wait_until(lambda: adapter.heard) == [FRAME]
    assert (adapter.counts["losses"], pty.read()) == (1, b"")
    renamed.unplug()


def test_a_backlog_is_bounded_and_keeps_the_newest_of_each_id():
    backlog = Backlog()
    frames = [Frame(number % 2, number.to_bytes(2)) for number in range(BACKLOG_LIMIT + 1)]
    assert backlog.add(frames) == BACKLOG_LIMIT - 1
    assert {backlog.take(0)[0][1] for _ in range(2)} == {*frames[-2:]}
    assert backlog.take(0) == (None, 0)


def test_bus_off_is_reported_and_reopened_with_back_off(start, driver):
    adapter = start(interface="socketcan", channel="can9")
    driver.on_open = OSError(errno.ENETDOWN, "down")
    driver.input.put(can.Message(arbitration_id=0x40, is_error_frame=True, data=bytes(8)))
    reason = wait_until(lambda: [*adapter.changes])[0]
    assert "bus-off" in reason
    assert "ip link set can9 up type can bitrate 500000 restart-ms 100" in reason
    wait_until(lambda: len(driver.opened) >= 3)
    driver.on_open = None
    wait_until(lambda: None in adapter.changes)
    times_s = [at_s for at_s, _ in driver.opened]
    assert times_s[2] - times_s[1] >= 0.2
    assert times_s[3] - times_s[2] >= 0.4


def test_odd_errors_are_survived_and_a_stream_of_them_is_a_loss(start, driver):
    adapter = start(interface="ixxat", channel=0)
    for item in (IndexError(), ValueError(), KeyError(), message()):
        driver.input.put(item)
    assert wait_until(lambda: adapter.heard) == [FRAME]
    assert (adapter.counts["damaged"], adapter.counts["losses"]) == (3, 0)
    for _ in range(10):
        driver.input.put(TypeError("the handle is gone"))
    assert "the handle is gone" in wait_until(lambda: [*adapter.changes])[0]


def test_the_users_can_settings_are_ignored_and_the_files_are_passed_on(start, driver, monkeypatch):
    monkeypatch.setenv("CAN_CONFIG", '{"receive_own_messages": true}')
    start(interface="nixnet", channel="0", data_bitrate=2_000_000, options={"app_name": "x"})
    expected = {"bitrate": 500_000, "fd": True, "data_bitrate": 2_000_000, "app_name": "x"}
    assert driver.opened[0][1] == expected


def test_the_kvaser_failure_is_named(start, driver):
    driver.on_open = can.CanError("Function canIoCtl failed - Error in parameter [Error Code -1]")
    with pytest.raises(AbsentError, match="sets an option that this CANlib refuses"):
        start(interface="kvaser", channel=0)


def test_the_end_of_a_socketcand_server_is_noticed(start):
    def serve_once():
        with server, server.accept()[0] as client:
            client.sendall(b"< hi >")
            client.recv(99), client.sendall(b"< ok >")
            client.recv(99), client.sendall(b"< ok >< frame 123 1.0 0001020304050607 >")

    server = socket.create_server(("127.0.0.1", 0))
    channel = f"127.0.0.1:{server.getsockname()[1]}/can0"
    threading.Thread(target=serve_once).start()
    adapter = start(interface="socketcand", channel=channel)
    assert "closed the connection" in wait_until(lambda: [*adapter.changes])[0]
    assert adapter.heard == [FRAME]
