"""A stepped program that speaks its own DBC."""

import pytest

from tests.hil.devices.benches import assert_failed_over, failover
from tests.hil.devices.programs.stepping import run_fast, script

DBC = """VERSION ""
BS_:
BU_: BENCH UNIT
BO_ 2566848513 Wheels: 8 BENCH
 SG_ A : 0|16@1+ (1,0) [0|65535] "" UNIT
 SG_ B : 16|16@1+ (1,0) [0|65535] "" UNIT
 SG_ Time : 32|16@1+ (1,0) [0|4095] "ms" UNIT
BO_ 1025 Counts: 6 UNIT
 SG_ Time : 7|16@0+ (1,0) [0|4095] "ms" BENCH
 SG_ B : 23|16@0+ (1,0) [0|65535] "" BENCH
 SG_ A : 39|16@0+ (1,0) [0|65535] "" BENCH
"""
MAPPING = """dbc = "odometer.dbc"
[[nodes."T1.io".to_device]]
message = "Wheels"
signals = { A = "PlantWheels.pulses_a", B = "PlantWheels.pulses_b", Time = "PlantWheels.stamp_ms" }
[[nodes."T1.io".from_device]]
message = "Odometry"
signals = { pulses_a = "Counts.A", pulses_b = "Counts.B", stamp_ms = "Counts.Time" }
"""
# Its answer is the same six bytes backwards. It would trip over any other frame.
ODOMETER = """
import sys
for line in sys.stdin:
    if line[0] == "C":
        print("C 401#" + bytes.fromhex(line.removeprefix("C 18FF0001#"))[5::-1].hex())
    else:
        print("D", flush=True)
"""


@pytest.fixture
def odometer(tmp_path):
    (tmp_path / "odometer.dbc").write_text(DBC)
    return script("T1.io", ODOMETER, more=MAPPING)


def test_it_takes_part_in_the_failover(tmp_path, odometer):
    run = run_fast(tmp_path, failover(), odometer, out=tmp_path / "out")
    assert_failed_over(run)
    assert " 18FF0001#" in (tmp_path / "out/can/T1.log").read_text()
