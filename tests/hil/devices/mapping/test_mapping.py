"""A device's DBC and its mapping: what is carried, and what is refused."""

import re

import cantools
import pytest

from hil.cli.describe_bench import describe_bench
from hil.devices.bench_file.tables import read_bench
from hil.devices.externals import find_externals
from hil.devices.mapping.translator import translators
from hil.errors import InputError
from tests.hil.devices.benches import BENCHES, bench_file
from vobc.interface.can.frames import DRIVE_COMMAND, ODOMETRY, DriveCommand
from vobc.interface.node import Frame, Outbox

ACME_DBC = (BENCHES / "acme-brake.dbc").read_text(encoding="utf-8")
ACME = (BENCHES / "acme-brake.toml").read_text(encoding="utf-8")

ODOMETER_DBC = """VERSION ""
BS_:
BU_: ODO
BO_ 2147483904 Counts: 8 ODO
 SG_ Page M : 0|8@1+ (1,0) [0|255] "" ODO
 SG_ Travel m1 : 8|32@1- (1,0) [0|0] "mm" ODO
 SG_ Time m1 : 40|16@1+ (0.001,0) [0|60] "s" ODO
 SG_ Serial m2 : 8|32@1+ (1,0) [0|0] "" ODO
BO_ 5 Request: 4 ODO
 SG_ Page M : 0|8@1+ (1,0) [0|255] "" ODO
 SG_ Decel m1 : 8|16@1- (0.001,0) [-2|0] "m/s²" ODO
 SG_ Spare m1 : 24|8@1+ (1,0) [0|0] "" ODO
 SG_ Other m2 : 8|16@1+ (1,5) [0|0] "" ODO
BA_DEF_ SG_ "GenSigStartValue" INT 0 255;
BA_ "GenSigStartValue" SG_ 5 Spare 7;
"""
ODOMETER = """[nodes."T1.io"]
dbc = "acme-brake.dbc"
[[nodes."T1.io".from_device]]
message = "Odometry"
signals.pulses_a = { source = "Counts.Travel", scale = 0.2, wrap = true }
signals.pulses_b = 9
signals.stamp_ms = { source = "Counts.Time", wrap = true }
[[nodes."T1.io".to_device]]
message = "Request"
period_ms = 20
rest = "initial"
signals.Page = 1
signals.Decel = { source = "DriveCommand.brake_mps2", scale = -1 }
"""


def write(folder, dbc, bench, encoding="utf-8"):
    (folder / "acme-brake.dbc").write_text(dbc, encoding=encoding)
    return bench_file(folder, bench)


def translate(path):
    (external,), out = find_externals(read_bench(path), path, None), Outbox()
    return *translators(external.speech.mapped, out, 0.05), out.rejected


def command(brake_mps2, emergency=0, counter=1):
    return DRIVE_COMMAND.pack(DriveCommand(0, brake_mps2, emergency, 0, 0, 1, 0), counter)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_units_and_enumerations_reach_the_device(tmp_path, encoding):
    dbc = ACME_DBC.replace('(0.01,0) [0|10] "km/h/s"', '(0.1,0) [0|300] "cm/s²"')
    to_device, _, _ = translate(write(tmp_path, dbc, ACME, encoding))
    assert to_device.take(0.0, [command(0.75, emergency=1)]) == []
    (frame,) = to_device.due(0.0)
    signals = cantools.database.load_string(dbc).decode_message(frame.can_id, frame.data)
    assert (signals["Deceleration"], signals["EmergencyLoop"]) == (75, "Open")
    assert signals["LoadWeight"] == 200


def test_a_period_is_kept_only_while_the_source_is_fresh(tmp_path):
    to_device, _, _ = translate(write(tmp_path, ODOMETER_DBC, ODOMETER))
    to_device.take(0.0, [command(2.5)])
    sent = {ms: frames for ms in range(1, 400, 2) if (frames := to_device.due(ms / 1000))}
    assert [*sent] == [*range(1, 150, 20)]
    assert sent[1] == [Frame(5, b"\x01" + (-2000).to_bytes(2, "little", signed=True) + b"\x07")]


def test_counts_wrap_and_all_else_is_ignored_or_rejected(tmp_path):
    _, from_device, rejected = translate(write(tmp_path, ODOMETER_DBC, ODOMETER))

    def counts(page=1, travel_mm=-10, time_ms=5000):
        data = travel_mm.to_bytes(4, "little", signed=True) + time_ms.to_bytes(2, "little")
        return Frame(0x100, bytes([page]) + data + b"\0", extended=True)

    (frame,) = from_device.take(0.0, [counts()])
    assert ODOMETRY.unpack(frame)[0] == (65534, 9, 5000 - 4096)
    unknown = [counts(page=2), counts(page=3), counts()._replace(extended=False), Frame(7, b"")]
    assert (from_device.take(0.0, unknown), rejected) == ([], {})
    assert from_device.take(0.0, [counts(time_ms=60_001), counts()._replace(data=b"\1")]) == []
    assert rejected == {"can-out-of-range": 1, "can-too-short": 1}


@pytest.mark.parametrize(
    ("right", "wrong", "said"),
    [
        ('message = "BCU_Demand"', 'message = "BCU_Demnd"', "did you mean 'BCU_Demand'"),
        ("signals.LoadWeight", "signals.Load", "did you mean 'LoadWeight'"),
        ("signals.LoadWeight = 200", "", "signals.LoadWeight: missing"),
        ("LoadWeight = 200", "LoadWeight = 900", "holds 0 to 400"),
        ("LoadWeight = 200", "LoadWeight = 200\nsignals.Alive = 1", "lies in the counter"),
        ("LoadWeight = 200", 'LoadWeight = "emulated"', "only our own messages"),
        ('"DriveCommand.brake_mps2"', '"Odometry.pulses_a"', "T1.io receives no 'Odometry'"),
        ('"DriveCommand.brake_mps2"', '"DriveCommand.echo_ms"', "'ms' does not convert"),
        ('"DriveCommand.brake_mps2"', '"DriveCommand.counter"', "our counter and checksum"),
        (', values = { 0 = "Closed", 1 = "Open" }', "", "names its values (Open, Closed)"),
        ('0 = "Closed", ', "", "'0' is missing"),
        ('0 = "Closed"', '0 = "Shut"', "has no value 'Shut'"),
        ("Venting = 1", "Venting = 2", "holds 0 to 1"),
        (", scale = 0.004", "", "'kPa' does not convert to 'm/s2'"),
        ("scale = 0.004", "scale = -0.004", "check the sign"),
        ('message = "PlantDrive"', 'message = "DriveCommand"', "T1.io sends no"),
        ('rest = "emulated"', "", "signals.traction_mps2: missing"),
        (", data_id = 0x0B17", "", "e2e-1 needs it"),
        ('"e2e-1"', '"e2e-4"', "do not fit in 8 bytes"),
        ('checksum = "Crc"', 'checksum = "Alive"', "fills one byte"),
        ("BCU_Status = {", "BCU_Diagnostics = {", "that message is not mapped"),
        ("data_bitrate = 2000000", "", "set its `data_bitrate`"),
        ("SG_ LoadWeight :", "SG_ LoadWeight", "BCU_Demand is not valid DBC"),
        ("32|8@1+ (2,0)", "32|8@1+ (0,0)", "the scale or the range of LoadWeight"),
        ("LoadWeight : 32|8", "LoadWeight : 24|8", "LoadWeight: overlaps Deceleration"),
        ('rest = "emulated"', 'rest = "emulated"\n[nodes."T1.backup"]', "both be id 0x100"),
    ],
)
def test_a_wrong_mapping_is_refused(tmp_path, right, wrong, said):
    assert right in ACME + ACME_DBC
    path = write(tmp_path, ACME_DBC.replace(right, wrong), ACME.replace(right, wrong))
    with pytest.raises(InputError, match=re.escape(said)) as refusal:
        list(describe_bench(path))
    assert str(tmp_path) in str(refusal.value)


def test_a_counter_that_rolls_over_is_counted_on(tmp_path):
    dbc = ODOMETER_DBC.replace("8|32@1- (1,0) [0|0]", "8|32@1+ (1,0) [0|999]")
    _, from_device, _ = translate(write(tmp_path, dbc, ODOMETER.replace("2, wrap", "2, unwrap")))
    frames = [
        Frame(0x100, b"\1" + (travel_mm % 1000).to_bytes(7, "little"), extended=True)
        for travel_mm in (900, 1200, 1600, 2050, 1950)
    ]
    pulses = [ODOMETRY.unpack(each)[0].pulses_a for each in from_device.take(0.0, frames)]
    assert pulses == [180, 240, 320, 410, 390]
