"""The Modbus master, against pymodbus's server over TCP and on a serial port."""

import pytest

from hil.links.modbus.image import Image, Span
from hil.links.modbus.poller import ModbusConnection
from hil.links.ports.port import Port
from tests.hil.links.cable import Cable, Pty
from tests.hil.links.modbus_module import Module
from tests.support import vobc, wait_until
from vobc.interface.node import Frame

COIL = Span(1, "coil", 2)
OUTPUTS = {0: [Span(1, "register", 4, 2), Span(1, "register", 8), COIL._replace(size=3)]}
INPUTS = {1: [Span(1, "input_register", 0, 2, low_word_first=True), Span(1, "input", 5, 2)]}
SAFE = {0: bytes.fromhex("00000000 0700 04")}


@pytest.fixture
def connect():
    links = []

    def connect(channel, outputs=OUTPUTS, inputs=INPUTS, safe=SAFE, answer_s=2.0):
        image = Image(outputs, inputs, safe, poll_s=0.02, answer_s=answer_s)
        links.append(link := ModbusConnection(Port(channel=str(channel)), image))
        link.heard = []
        link.start(link.heard.extend)
        return link

    yield connect
    for link in links:
        link.close()


@pytest.fixture(params=["tcp", "rtu"])
def module(request, tmp_path):
    module = Module()
    if request.param == "tcp":
        with module.serving() as module.channel:
            yield module
        return
    # Two ptys joined as by a null-modem cable, so that each end opens a serial port by its name.
    far, module.channel = Pty(tmp_path / "module"), tmp_path / "bench"
    with Cable(far.fd, module.channel), module.serving(str(far.port)):
        yield module
    far.unplug()


def drive(link, module):
    def has_arrived():
        link.send([Frame(0, bytes.fromhex("78563412 0900 03"))])
        return module.coils[2] and module.registers[4:9] == [0x1234, 0x5678, 0, 0, 9]

    wait_until(has_arrived, 10)


def is_safe(module):
    return (module.coils[2:5], module.registers[4:9]) == ([False, False, True], [0, 0, 0, 0, 7])


def test_each_area_is_carried_and_the_outputs_end_on_their_safe_side(connect, module):
    module.input_registers[:2], module.inputs[6] = [0x5678, 0x1234], True
    link = connect(module.channel)
    assert wait_until(lambda: link.heard)[0] == Frame(1, bytes.fromhex("78563412 02"))
    assert is_safe(module), "until it is told otherwise"
    drive(link, module)
    assert {write[:2] for write in module.writes} == {(15, 2), (16, 4), (6, 8)}
    link.close()
    assert (is_safe(module), link.left_unsafe) == (True, None)


def test_outputs_that_the_bench_stops_giving_fall_to_their_safe_side(connect, module):
    drive(connect(module.channel), module)
    wait_until(lambda: is_safe(module), 5)


def test_an_exception_is_told_by_name(connect, module):
    link = connect(module.channel, inputs={1: [Span(1, "input_register", 400)]})
    assert wait_until(lambda: [*link.complaints])[0] == (
        "refuses a read of input register 400 of unit 1, with exception 2 (illegal address)"
    )


def test_on_a_serial_line_silence_is_the_modules_and_noise_is_the_lines(connect, pty):
    link = connect(pty.port, {0: [COIL]}, {1: [COIL._replace(area="input")]}, {0: b"\1"}, 0.05)
    coil_2_on = bytes.fromhex("01 05 0002 FF00 2DFA")
    wait_until(lambda: pty.read(0.01).startswith(coil_2_on))
    wait_until(lambda: pty.read(0.01))
    assert (link.counts["damaged"], link.counts["losses"]) == (0, 0)
    wait_until(lambda: pty.write(coil_2_on[:-1] + b"\0") or link.counts["damaged"])
    link.close()
    assert (link.heard, link.left_unsafe) == ([], "it does not answer a write of coil 2 of unit 1")


def test_a_connection_that_closes_is_a_loss(connect):
    with (module := Module()).serving() as channel:
        link = connect(channel)
        wait_until(lambda: link.heard)
        module.unplug()
        assert "closed the connection" in wait_until(lambda: [*link.changes])[0]
    assert link.left_unsafe == "it is lost"


def test_the_relay_command_cycles_a_coil_and_names_what_goes_wrong():
    with (module := Module()).serving() as channel:
        assert (
            vobc("relay", channel, "--coil", 3, "--off-s", 0, "--normally-closed").returncode == 0
        )
        refused = vobc("relay", channel, "--coil", 300, "--off-s", 0)
    assert module.writes == [(5, 3, [True]), (5, 3, [False])]
    assert (refused.returncode, "coil 300 of unit 1" in refused.stderr) == (2, True)
