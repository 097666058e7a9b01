"""A device's own link, of each kind, with a real far end on this machine."""

import socket

import pytest
import serial
from paho.mqtt import publish

from hil.errors import InputError
from hil.files.table import validate
from hil.links.adapters.connection import AbsentError
from hil.links.mqtt.broker_address import BrokerAddress
from hil.links.ports.own_topics import with_topic
from hil.links.ports.port import Port, address_of
from hil.links.ports.port_connection import PortConnection
from tests.support import free_port, missing, mosquitto, wait_until
from vobc.interface.node import Frame


@pytest.fixture
def connect():
    links = []

    def connect(may_come_later=False, broker=None, **keys):
        links.append(link := PortConnection(Port(**keys), may_come_later))
        link.heard, link.broker = [], broker
        link.start(link.heard.extend)
        return link

    yield connect
    for link in links:
        link.close()


def exchange(link, write, read):
    """The same bytes each way, which on CAN would be taken for an echo."""
    for turn in (1, 2):
        write(b"\0\xff")
        wait_until(
            lambda turn=turn: b"".join(each.data for each in link.heard) == b"\0\xff" * turn, 10
        )
        link.send([Frame(0, b"\0\xff")])
        assert read() == b"\0\xff"


def test_a_serial_port(connect, pty):
    exchange(connect(channel=str(pty.port), stop_bits=2), pty.write, lambda: wait_until(pty.read))


def test_a_pty_for_programs_that_come_and_go(connect):
    if not hasattr(serial, "PosixPollSerial"):
        missing("a POSIX system")
    link = connect(channel="pty")
    for _ in range(2):
        link.heard.clear()
        with serial.Serial(link.address, timeout=10) as port:
            exchange(link, port.write, lambda port=port: port.read(2))
    assert link.counts["losses"] == 0


def test_tcp_to_a_device_that_starts_late_and_then_goes(connect):
    channel = f"tcp://127.0.0.1:{(port := free_port())}"
    with pytest.raises(AbsentError, match="Check that its server runs"):
        connect(channel=channel)
    link = connect(channel=channel, may_come_later=True)
    with socket.create_server(("127.0.0.1", port)) as server, server.accept()[0] as device:
        exchange(link, device.sendall, lambda: device.recv(9))
    assert "closed the connection" in wait_until(lambda: [*filter(None, link.changes)])[0]


@pytest.mark.parametrize(
    ("scheme", "kind"), [("tcp", socket.SOCK_STREAM), ("udp", socket.SOCK_DGRAM)]
)
def test_listening_for_a_device_that_restarts(connect, scheme, kind):
    link = connect(listen=f"{scheme}://127.0.0.1:0")
    for _ in range(2):
        link.heard.clear()
        with socket.socket(socket.AF_INET, kind) as device:
            device.settimeout(10)
            device.connect(address_of(link.address))
            exchange(link, device.sendall, lambda device=device: device.recv(9))
    assert link.counts["losses"] == 0


def test_udp_to_a_device(connect):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as device:
        device.bind(("127.0.0.1", 0))
        link = connect(channel=f"udp://127.0.0.1:{device.getsockname()[1]}")
        link.send([Frame(0, b"hello")])
        device.connect(device.recvfrom(9)[1])
        exchange(link, device.send, lambda: device.recv(9))


def test_its_own_topics_with_nothing_retained(connect, tmp_path):
    with mosquitto(tmp_path) as port:
        at = {"hostname": "127.0.0.1", "port": port}
        publish.single("acme/1/up", b"old", qos=1, retain=True, **at)
        link = connect(channel="mqtt", topics=["acme/+/#"], broker=BrokerAddress("127.0.0.1", port))
        wait_until(lambda: link.is_open)
        publish.single("acme/1/up", b"\0new", **at)
        link.send([Frame(0, with_topic("acme/1/down", b"\0"))])
        wait_until(lambda: len(link.heard) == 2)
    assert {each.data for each in link.heard} == {b"acme/1/up\0\0new", b"acme/1/down\0\0"}
    assert "closed the connection" in wait_until(lambda: [*filter(None, link.changes)])[0]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({}, "channel: missing"),
        ({"channel": "tcp://127.0.0.1"}, "should be tcp://HOST:PORT"),
        ({"listen": "COM3"}, "listen: should be tcp://"),
        ({"channel": "COM3", "listen": "udp://127.0.0.1:1"}, "should be tcp://"),
        ({"channel": "tcp://127.0.0.1:1", "listen": "udp://127.0.0.1:1"}, "only if both are udp"),
        ({"channel": "tcp://127.0.0.1:1", "baud": 9600}, "only for a serial port"),
        ({"channel": "mqtt"}, "topics"),
        ({"channel": "mqtt://127.0.0.1:1"}, "name the broker under"),
    ],
)
def test_a_link_that_makes_no_sense_is_refused(keys, said):
    with pytest.raises(InputError, match=said):
        validate(Port, keys, "bench.toml")
