"""From an EDS and a mapping to what the bench tells the device, or to a refusal."""

import re

import pytest

from hil.cli.describe_bench import describe_bench
from hil.errors import InputError
from tests.hil.devices.benches import bench_file
from tests.hil.devices.stand_ins import example


def describe(folder, *changes, name="canopen-brake"):
    """Each change is made in the bench file, or else in the brake's EDS."""
    text, eds = example(folder, name), folder / "canopen-brake.eds"
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert re.search(old, text + eds.read_text()), old
        if re.search(old, text):
            text = re.sub(old, new, text)
        else:
            eds.write_text(re.sub(old, new, eds.read_text()))
    return "\n".join(describe_bench(bench_file(folder, text)))


def entry(place, access, value):
    return rf"(\[{place}\]\n.*\n.*\n).*\n.*", rf"\1AccessType={access}\nDefaultValue={value}"


FIXED_MAP = (
    *entry("1A00sub0", "ro", 2),
    *entry("1A00sub1", "ro", "0x21010008"),
    *entry("1A00sub2", "ro", "0x21000010"),
)


def test_a_map_that_is_fixed_is_used_as_it_is_and_checked(tmp_path):
    said = describe(tmp_path, *FIXED_MAP)
    assert "the read of 1A00:1" in said
    assert not re.search("write of .* to 1A00", said)


def test_a_pdo_that_is_sent_on_events_is_given_a_timer(tmp_path):
    timer = "[1800sub5]\nParameterName=Timer\nDataType=6\nAccessType=rw\n\n[1A00]"
    said = describe(tmp_path, *entry("1800sub2", "ro", 254), r"\[1A00\]", timer)
    assert "the write of 0x32 to 1800:5" in said


def test_a_device_that_can_watch_the_bench_is_told_to(tmp_path):
    array = "[1016]\nParameterName=Watch\nObjectType=8\nCompactSubObj=2\nDataType=7\nAccessType=rw"
    said = describe(
        tmp_path, r"\[1017\]", f"{array}\n[1017]", "node_id = 5", "node_id = 5\nbench_id = 1"
    )
    assert f"the write of {1 << 16 | 550:#x} to 1016:1" in said


def test_an_eds_may_be_in_any_case_and_have_empty_values(tmp_path):
    usual = describe(tmp_path)
    changes = (
        "ParameterName",
        "parametername",
        "sub(?=\\d)",
        "SUB",
        "AccessType",
        "LowLimit=\nACCESSTYPE",
    )
    assert describe(tmp_path, *changes) == usual


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (("node_id = 5", ""), "canopen.node_id: missing"),
        (("node_id = 5", "node_id = 127"), "bench_id: is the device's own"),
        (("brake.eds", "brakes.eds"), "did you mean 'canopen-brake.eds'"),
        (("brake.eds", "brake.toml"), "not a valid EDS"),
        (("signals.Deceleration", "signals.Decel"), "did you mean 'Deceleration'"),
        (('"RPDO2"', '"TPDO2"'), "write one as RPDO1"),
        (('"RPDO2"', '"RPDO3"'), "the EDS has no RPDO3"),
        (('"RPDO2"', '"RPDO1"'), "RPDO1 is mapped twice"),
        (("signals.Deceleration", "signals.2100"), "Cylinder pressure (2100:0) cannot go in RPDO1"),
        (("TPDO1.Cylinder pressure", "TPDO1.2010"), "Demand time-out (2010:0) cannot go in TPDO1"),
        ((*FIXED_MAP, "TPDO1.Cylinder pressure", "TPDO1.2000"), "holds 2101:0, 2100:0, and cannot"),
        ((r"word\[1\]", "word[8]"), "Status word has only bits 0 to 7"),
        (("= 250", "= 20"), "cannot hold 20"),
        (("= 250", "= 250.5"), "cannot hold 250.5"),
        (("= 250", '= "long"'), "cannot hold 'long'"),
        (('"Demand time-out" =', '"1017" ='), "set `heartbeat_ms` instead"),
        (('"Demand time-out" =', '"Status word" ='), "2101:0 is read-only"),
        (('"Demand time-out" =', '"COB-ID" ='), "1400:1 and 1401:1 and 1800:1 are each called"),
        ((', unit = "mm/s2"', ""), "'m/s2' does not convert to no unit"),
        (("(command = .*)", r'\1\ndbc = "acme-brake.dbc"'), "already speaks by `dbc`"),
        ((r"\Z", '\n[nodes."T1.vobc"]'), "would both be id"),
    ],
)
def test_a_wrong_set_up_is_refused(tmp_path, changes, said):
    with pytest.raises(InputError, match=re.escape(said)):
        describe(tmp_path, *changes)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("canopen-brake", "the canopen library.*`canopen` extra"),
        ("modbus-loop", "pymodbus.*`modbus`"),
    ],
)
def test_a_library_that_is_missing_is_named_with_its_extra(tmp_path, monkeypatch, name, said):
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    with pytest.raises(InputError, match=said):
        describe(tmp_path, name=name)
