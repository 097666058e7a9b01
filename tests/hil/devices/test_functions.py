"""Devices and the optional functions: a real handle, and a device that declares none."""

from tests.hil.devices.programs.stepping import run_fast, script, twin
from tests.scenarios import plain

DBC = """VERSION ""
BS_:
BU_: DESK
BO_ 1700 Lever: 1 DESK
 SG_ Notch : 0|8@1- (1,0) [-4|4] "" DESK
"""
MAPPING = """dbc = "desk.dbc"
[[nodes."T1.handle".from_device]]
message = "DriverHandle"
signals.position = { source = "Lever.Notch", scale = 0.25 }
"""
# Half power for 5 s, and then the full brake.
DESK = """
import sys
for line in sys.stdin:
    if line.startswith("T"):
        print("C 6A4#02" if int(line[2:]) < 5e6 else "C 6A4#FC", "D", sep="\\n", flush=True)
"""


def supervised(duration_s):
    return plain([{"id": "T1", "driving": "supervised"}], duration_s=duration_s, cycle_ms=200)


def test_a_controller_with_its_own_dbc_drives_the_train_and_may_let_it_stand(tmp_path):
    (tmp_path / "desk.dbc").write_text(DBC)
    run = run_fast(tmp_path, supervised(55), script("T1.handle", DESK, more=MAPPING))
    assert (run.verdict, run.summary["notices"]) == ("pass", [])
    assert abs(run.row_at("T1", 4.8).accel_mps2 - 0.5) < 0.06
    assert run.row_at("T1", 10).front_m == run.rows[-1].front_m > 3


def test_a_vobc_that_does_not_declare_a_function_is_pointed_out(tmp_path):
    scenario = supervised(2)
    run = run_fast(tmp_path, scenario, twin(tmp_path, "T1.vobc", scenario))
    assert "relies on the function supervised, which T1.vobc" in run.summary["notices"][0]
