"""What only the C unit can meet: a harness that fails, and a clock of its own."""

from binascii import crc_hqx

import pytest

from tests.firmware.script import Wire, encode
from vobc.interface.can import frames as can
from vobc.interface.node import Frame

WATCHDOG_MS = 3 * 50 + 250
CUT_MS = 1000


def healthy(wire, now_ms, term=0, echo_ms=None):
    # The plant's clock has nothing to do with the board's.
    stamp_ms = (now_ms + 3500) % 4096
    echo_ms = (stamp_ms - 50) % 4096 if echo_ms is None else echo_ms
    return {
        "commands": wire.frame(can.DRIVE_COMMAND, can.DriveCommand(1.0, 0, 0, 0, 0, 1, echo_ms)),
        "lines": wire.frame(can.PLANT_LINES, can.PlantLines(0, 1, 1, 0, term)),
        "wheels": wire.frame(can.PLANT_WHEELS, can.Odometry(0, 0, stamp_ms)),
    }


def drives(scripted, frames_at, until_ms=7000):
    script = dict.fromkeys(range(0, until_ms, 5), b"")
    script |= {now_ms: encode(frames_at(now_ms)) for now_ms in range(0, until_ms, 50)}
    return {
        now_ms: can.PLANT_DRIVE.unpack(sent[0])[0]
        for now_ms, sent in scripted.play("io_unit", script).items()
    }


def assert_brakes_for_good(outputs):
    released = [now_ms for now_ms, drive in outputs.items() if not drive.emergency_brake]
    assert released[0] == 500, "it must see the train stand for half a second first"
    assert CUT_MS + WATCHDOG_MS - 150 < released[-1] < CUT_MS + WATCHDOG_MS
    assert max(outputs) > 6900, "it goes on driving its outputs"
    assert not any(drive.traction_mps2 for at, drive in outputs.items() if at > released[-1])


@pytest.mark.parametrize(
    ("lost", "term"),
    [
        ({"commands"}, 0),
        ({"wheels"}, 0),
        ({"lines"}, 0),
        ({"commands", "wheels", "lines"}, 0),
        ({"wheels"}, 1),
        ({"lines"}, 1),
    ],
)
def test_silence_applies_the_brake_even_under_the_drivers_key(scripted, lost, term):
    wire = Wire()

    def frames_at(now_ms):
        frames = healthy(wire, now_ms, term)
        return [frame for name, frame in frames.items() if now_ms < CUT_MS or name not in lost]

    assert_brakes_for_good(drives(scripted, frames_at))


def test_a_gap_in_the_samples_is_not_taken_for_a_standstill(scripted):
    wire = Wire()

    def frames_at(now_ms):
        return [] if CUT_MS <= now_ms < 2000 else healthy(wire, now_ms).values()

    outputs = drives(scripted, frames_at)
    assert min(at for at in outputs if at >= 2000 and not outputs[at].emergency_brake) == 2500


def test_an_old_echo_is_not_fresh_again_when_the_stamp_would_have_wrapped(scripted):
    wire, last_stamp_ms = Wire(), (CUT_MS - 50 + 3500) % 4096

    def frames_at(now_ms):
        if now_ms < CUT_MS:
            return healthy(wire, now_ms).values()
        return list(healthy(wire, now_ms, echo_ms=last_stamp_ms).values())[:2]

    assert_brakes_for_good(drives(scripted, frames_at))


def test_a_command_with_an_unknown_mode_does_not_feed_the_watchdog(scripted):
    wire = Wire()

    def frames_at(now_ms):
        frames = healthy(wire, now_ms)
        if now_ms >= CUT_MS:
            body = (int.from_bytes(frames["commands"].data[:6], "little") | 15 << 21).to_bytes(
                6, "little"
            )
            crc = crc_hqx(b"\x80\0\0\0" + body, 0xFFFF)
            frames["commands"] = Frame(0x80, body + crc.to_bytes(2, "little"))
        return frames.values()

    assert_brakes_for_good(drives(scripted, frames_at))


def test_no_sample_is_made_up_when_the_wheels_fall_silent(scripted):
    script = dict.fromkeys(range(0, 2000, 5), b"")
    script[0] = encode(healthy(Wire(), 0).values())
    answers = scripted.play("io_unit", script)
    ids = [frame.can_id for sent in answers.values() for frame in sent]
    assert ids.count(can.ODOMETRY.can_id) == 1
    assert ids.count(can.PLANT_DRIVE.can_id) == 40


def test_it_answers_as_an_slcan_adapter_and_is_silent_while_closed(scripted):
    script = {0: b"C\rS6\rV\rN\r", 100: b"O\r", 200: b"C\r", 300: b"T000006000\rr0800\r"}
    answers = scripted.play("io_unit", script)
    assert answers[0] == [b"\r", b"\r", b"V0100\r", b"NVOBC\r"]
    assert answers[100][1].can_id == can.PLANT_DRIVE.can_id
    assert (answers[200], answers[300]) == ([b"\r"], [])
