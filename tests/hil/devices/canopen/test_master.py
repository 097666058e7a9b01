"""The bench as the master of nodes on durand, an independent stack, in virtual time."""

import pytest
from durand import DatatypeEnum, Variable

from hil.examples.benches.canopen_units import BrakeUnit, EncoderOnAShaft
from tests.hil.devices.benches import assert_failed_over, failover, why_failed, why_invalid
from tests.hil.devices.stand_ins import OnTheBus, example, failover_under_way
from tests.hil.devices.virtual_time import run_in_virtual_time

HEARTBEAT, SDO_ANSWER, TPDO = 0x705, 0x585, 0x185


@pytest.fixture
def run_with(monkeypatch, tmp_path):
    """In virtual time each SDO takes a cycle, so the train moves off a second late."""

    def run_with(device, scenario=None, name="canopen-brake", edit=lambda text: text):
        scenario = scenario or failover(duration_s=4, faults=[])
        text = edit(example(tmp_path, name, started=False))
        return run_in_virtual_time(monkeypatch, tmp_path, scenario, text, device)

    return run_with


def candump(device):
    return [f"{frame.can_id:03X}#{frame.data.hex().upper()}" for frame in device.heard]


def test_the_failover_with_a_brake_unit(run_with):
    device = OnTheBus(BrakeUnit())
    run = run_with(device, failover_under_way())
    assert_failed_over(run)
    (emergency,) = (each for each in run.events if each.event == "canopen-emergency")
    assert (emergency.details["code"], emergency.details["name"]) == ("8250", "RPDO time-out")
    assert 0.2 < emergency.t_s - run.times("fault")[0] < 0.5, (
        "the time-out that was configured, and not its default of 1 s"
    )
    sent = candump(device)
    assert [each for each in sent if each.startswith("000#")] == ["000#8205", "000#0105"]
    assert not any(each.startswith("205#") for each in sent[: sent.index("000#0105")])
    assert sent.count("080#") == pytest.approx(17 / 0.05, abs=2)
    assert sent.count("77F#05") == pytest.approx(17 / 0.1, abs=2)


def test_a_brake_unit_with_no_watchdog_fails(run_with):
    run = run_with(OnTheBus(BrakeUnit(has_a_watchdog=False)), failover_under_way(duration_s=6))
    assert "watchdog-late" in run.rules_broken


def test_an_encoder_is_the_odometer_across_its_roll_over(run_with):
    device = OnTheBus(EncoderOnAShaft())
    run = run_with(device, failover_under_way(), "canopen-encoder")
    assert_failed_over(run)
    travel_m = run.rows[-1].front_m - run.rows[0].front_m
    assert travel_m > (40960 - 39000) / 8 * 0.005, "it has rolled over"
    # The frames that tshark decoded for the same set-up.
    wanted = ["606#2B17100064000000", "606#2F001A0000000000", "606#23001A0120000460"]
    assert [each for each in candump(device) if each in wanted] == wanted


def test_an_abort_is_told_by_name(run_with, tmp_path):
    unit = BrakeUnit()
    unit.node.object_dictionary[0x2010] = Variable(DatatypeEnum.UNSIGNED16, "ro", 1000)
    said = why_invalid(run_with(OnTheBus(unit)))
    assert "aborts the write of 0xfa to 2010:0 (Demand time-out) with SDO code 06010002" in said
    assert "read only" in said


def test_another_product_is_not_tested_in_this_ones_name(run_with):
    unit = BrakeUnit()
    unit.node.object_dictionary.write(0x1018, 2, 10)
    said = why_invalid(run_with(OnTheBus(unit)))
    assert "holds 0xa in 1018:2 (Identity.Product code), where its EDS says 0x9" in said


def without(can_id, from_s=0.0, to_s=1e9):
    return lambda now_s, frames: [f for f in frames if f[0] != can_id or not from_s <= now_s < to_s]


def test_a_lost_answer_is_asked_for_again_and_none_at_all_is_named(run_with):
    run = run_with(OnTheBus(BrakeUnit(), without(SDO_ANSWER, 0.2, 0.4)))
    assert run.verdict == "pass", run.summary["violations"]
    said = why_invalid(run_with(OnTheBus(BrakeUnit(), without(SDO_ANSWER))))
    assert "does not answer the read of 1018:1" in said


def test_a_node_with_another_id_is_told_by_what_came(run_with):
    def edit(text):
        return text.replace("node_id = 5", "node_id = 4").replace('io"]\n', 'io"]\nwait_s = 1\n', 1)

    said = why_invalid(run_with(OnTheBus(BrakeUnit()), edit=edit))
    assert "What came is 0x705 (1 times)" in said
    assert "the boot-up of node 4 (0x704)" in said


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (without(HEARTBEAT, 3), "(CANopen node 5) lost its heartbeat for 0.55 s"),
        (lambda now_s, frames: frames + [(HEARTBEAT, b"\0")] * (now_s == 3), "booted again"),
        (
            lambda now_s, frames: frames + [(HEARTBEAT, b"\x7f")] * (now_s == 3),
            "to pre-operational",
        ),
    ],
)
def test_a_node_that_breaks_down_in_service_fails(run_with, spoil, said):
    assert said in why_failed(run_with(OnTheBus(BrakeUnit(), spoil)))


def test_a_pdo_from_before_the_start_is_not_believed(run_with):
    def spoil(now_s, frames):
        return [(TPDO, bytes(3)), *frames]

    (heard_s,) = run_with(OnTheBus(BrakeUnit(), spoil)).times("external-heard")
    assert heard_s > 1.0


def test_after_a_fault_it_is_configured_and_started_again(run_with):
    fault = {"kind": "node-freeze", "node": "T1.io", "at_s": 2, "for_s": 1}
    device = OnTheBus(BrakeUnit())
    run = run_with(device, failover(duration_s=6, faults=[fault]))
    assert run.verdict == "pass", run.summary["violations"]
    assert candump(device).count("000#0105") == 2


def test_a_link_fault_strikes_its_pdos(run_with):
    fault = {"kind": "can-loss", "train": "T1", "message": "DriveCommand", "at_s": 3}
    run = run_with(OnTheBus(BrakeUnit()), failover(duration_s=4, faults=[fault]))
    assert run.verdict == "pass", run.summary["violations"]
    assert 3.2 < run.times("canopen-emergency")[0] < 3.5


def test_a_dcf_made_from_durands_own_eds_is_downloaded(run_with, tmp_path):
    unit = BrakeUnit()
    objects = unit.node.object_dictionary
    objects[0x2020] = Variable(DatatypeEnum.VISIBLE_STRING, "rw", b"none", name="Car")
    for index, name in {
        0x2000: "Deceleration",
        0x2001: "Control word",
        0x2002: "Driver key",
    }.items():
        objects[index].name = name
    objects[0x2100].name, objects[0x2101].name = "Cylinder pressure", "Status word"
    dcf = unit.node.eds.content + "[DeviceComissioning]\nNodeID=0x05\n"
    dcf = dcf.replace("[2010]\n", "[2010]\nParameterValue=300\n")
    dcf = dcf.replace("[2020]\n", "[2020]\nParameterValue=The leading car of T1\n")
    (tmp_path / "unit.dcf").write_text(dcf)

    def edit(text):
        lines = [line for line in text.splitlines() if not line.startswith(("node_id", "conf"))]
        return "\n".join(lines).replace("canopen-brake.eds", "unit.dcf")

    run = run_with(OnTheBus(unit), edit=edit)
    assert run.verdict == "pass", run.summary
    assert (objects.read(0x2010, 0), objects.read(0x2020, 0)) == (300, b"The leading car of T1")
