"""A relay of a Modbus module that switches a device's power."""

import time
from contextlib import closing

from hil.errors import InputError
from hil.links.adapters import cures
from hil.links.modbus.client import READ_S, ModbusClient, ModbusError
from hil.links.modbus.image import Span
from hil.links.ports.port import Port
from hil.links.ports.streams import open_stream

_ANSWER_S = 1.0


def cycle_power(port: Port, coil: Span, off_s: float, normally_closed: bool) -> None:
    """Each state is read back, since a reset that did nothing would pass for one."""
    try:
        with closing(open_stream(port, READ_S)) as stream:
            client = ModbusClient(stream, port, _ANSWER_S)
            for powered, pause_s in ((False, off_s), (True, 0.0)):
                client.write(coil, wanted := [int(powered != normally_closed)])
                if client.read(coil) != wanted:
                    raise ModbusError(f"does not switch {coil}")
                time.sleep(pause_s)
    except ModbusError as error:
        cure = "Check --coil, --unit-id, and the settings of the line."
        raise InputError(f"The module on {port} {error}. {cure}") from None
    except OSError as error:
        cure = cures.for_a_port(str(port), error)
        raise InputError(f"{port} cannot be used: {cures.cause_of(error)}. {cure}") from None
