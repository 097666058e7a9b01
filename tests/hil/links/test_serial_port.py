"""SLCAN's options and refusals, and ports that are reached over TCP."""

import socket
import threading
from types import SimpleNamespace

import pytest
import serial
from serial import rfc2217

from hil.errors import InputError
from hil.files.table import validate
from hil.links.adapters.link import Link
from tests.support import wait_until
from vobc.interface.node import Frame

FRAME = Frame(0x123, b"\xaa")


@pytest.mark.parametrize(
    ("options", "opening"),
    [({"listen_only": True}, b"C\rS6\r\rL\r"), ({"btr": "031C"}, b"C\rs031C\rO\r")],
)
def test_the_options_of_slcan_reach_the_adapter(start, pty, options, opening):
    start(interface="slcan", channel=str(pty.port), options=options)
    assert pty.read() == opening


def test_the_options_of_a_port_reach_it(start, pty):
    termios = pytest.importorskip("termios")
    start(interface="serial", channel=str(pty.port), options={"rtscts": True, "baudrate": 9600})
    _, _, control, _, speed, *_ = termios.tcgetattr(pty.fd)
    assert (bool(control & termios.CRTSCTS), speed) == (True, termios.B9600)


@pytest.mark.parametrize(
    ("interface", "options", "said"),
    [
        ("slcan", {"fd": True}, "options.fd: slcan takes only btr, listen_only"),
        ("serial", {"listen_only": True}, "serial takes only"),
        ("socketcand", {"host": "elsewhere"}, "socketcand takes only"),
        ("slcan", {"sleep_after_open": "long"}, "should be a number"),
    ],
)
def test_an_option_that_would_be_ignored_is_refused(interface, options, said):
    link = {"interface": interface, "channel": "127.0.0.1:1/can0", "options": options}
    with pytest.raises(InputError, match=said):
        validate(Link, link, "bench.toml")


def test_a_frame_that_the_adapter_refuses_is_not_counted_as_sent(start, pty):
    adapter = start(interface="slcan", channel=str(pty.port))
    pty.write(b"\a\r\r\rt4560\r")  # Closing a channel that was closed is refused too.
    wait_until(lambda: adapter.heard)
    adapter.send([FRAME._replace(can_id=can_id) for can_id in range(3)])
    wait_until(lambda: adapter.counts["sent"] == 3)
    pty.write(b"z\r\a\a")
    wait_until(lambda: adapter.counts["dropped"] == 2, 10)
    assert [adapter.counts[key] for key in ("sent", "refused", "damaged")] == [1, 2, 0]


def test_a_socket_does_not_hold_small_writes_back(start, monkeypatch):
    made, connect = [], socket.create_connection
    monkeypatch.setattr(
        socket, "create_connection", lambda *a, **k: made.append(connect(*a, **k)) or made[0]
    )
    with socket.create_server(("127.0.0.1", 0)) as server:
        start(interface="slcan", channel=f"socket://127.0.0.1:{server.getsockname()[1]}")
        assert made[0].getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial")
def test_frames_cross_an_rfc_2217_server(start):
    received = bytearray()

    def serve():
        with server, server.accept()[0] as client, serial.serial_for_url("loop://") as port:
            manager = rfc2217.PortManager(port, SimpleNamespace(write=client.sendall))
            while data := client.recv(4096):
                received.extend(b"".join(manager.filter(data)))
                if received.endswith(b"t1231AA\r"):
                    client.sendall(b"t4561BB\r")

    server = socket.create_server(("127.0.0.1", 0))
    channel = f"rfc2217://127.0.0.1:{server.getsockname()[1]}"
    threading.Thread(target=serve, daemon=True).start()
    adapter = start(interface="slcan", channel=channel)
    adapter.send([FRAME])
    assert wait_until(lambda: adapter.heard, 10) == [Frame(0x456, b"\xbb")]
