"""A small brake unit's database and bench file, for tests to vary."""

from hil.devices.bench_file.tables import read_bench
from hil.devices.externals import find_externals
from hil.devices.mapping.translator import translators
from tests.hil.devices.benches import bench_file
from vobc.interface.can.frames import DRIVE_COMMAND, PLANT_DRIVE, DriveCommand, PlantDrive
from vobc.interface.node import Frame, Outbox

DBC = """VERSION ""
NS_ :
BS_:
BU_: TCU BCU

BO_ 512 Demand: 8 TCU
 SG_ Decel : 0|16@1+ (0.001,0) [0|3] "m/s2" BCU

BO_ 513 Status: 8 BCU
 SG_ Actual : 0|16@1+ (0.001,0) [0|65.535] "m/s2" TCU
"""
BENCH = """[[nodes."T1.io".from_device]]
message = "PlantDrive"
rest = "emulated"
signals.brake_mps2 = "Status.Actual"
[[nodes."T1.io".to_device]]
message = "Demand"
signals.Decel = "DriveCommand.brake_mps2"
"""


class Unit:
    def __init__(self, folder, text=DBC, bench=BENCH, name="unit.dbc", keys=""):
        (folder / name).write_text(text, encoding="utf-8")
        self.path = bench_file(folder, f'[nodes."T1.io"]\ndbc = "{name}"\n{keys}\n{bench}')
        (external,), out = find_externals(read_bench(self.path), self.path, None), Outbox()
        self.notices, self.rejected, self._counter = [], out.rejected, 0
        self._to, self._from = translators(external.speech.mapped, out, 0.05, self.notices.append)
        self._from.emulated["PlantDrive"] = dict.fromkeys(PlantDrive._fields, 0)

    def demand(self, brake_mps2):
        """The frame that the unit gets, as candump writes it."""
        self._counter += 1
        command = DRIVE_COMMAND.pack(DriveCommand(0, brake_mps2, 0, 0, 0, 1, 0), self._counter)
        (frame,) = self._to.take(0.0, [command])
        return f"{frame.can_id:0{8 if frame.extended else 3}X}#{frame.data.hex().upper()}"

    def outputs(self, candump):
        """What the bench makes of a frame from the unit, if anything."""
        can_id, data = candump.split("#")
        made = self._from.take(0.0, [Frame(int(can_id, 16), bytes.fromhex(data), len(can_id) > 3)])
        return PLANT_DRIVE.unpack(made[0])[0] if made else None

    def braking(self, candump):
        outputs = self.outputs(candump)
        return outputs and outputs.brake_mps2
