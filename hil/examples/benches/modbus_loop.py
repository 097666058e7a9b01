"""Stands in for a Modbus RTU module, and the train lines between its relays and its inputs.

    python modbus_loop.py [--welded]

It is on the serial port that VOBC_LINK names.
"""

import asyncio
import os
import sys
import time
from typing import Any

from pymodbus.server import ModbusSerialServer
from pymodbus.simulator import DataType, SimData, SimDevice

READ_INPUTS, WRITE_COILS = 2, (5, 15)
TIME_OUT_S = 0.5
"""With no write for this long, the module drops its relays."""


class TrainLines:
    def __init__(self, is_welded: bool) -> None:
        self._is_welded = is_welded
        self._coils, self._written_s = [False] * 16, 0.0

    async def on_request(
        self, function: int, _start: int, address: int, _count: int, words: list[int], given: Any
    ) -> None:
        if time.monotonic() - self._written_s > TIME_OUT_S:
            self._coils = [False] * 16
        if function in WRITE_COILS and given:
            self._coils[address : address + len(given)] = given
            self._written_s = time.monotonic()
        elif function == READ_INPUTS:
            relay, bypass, doors, couplers, alive = self._coils[:5]
            is_closed = relay or bypass or self._is_welded
            words[0] = is_closed | doors << 1 | couplers << 2 | alive << 3


async def serve() -> None:
    coils, inputs = ([SimData(0, values=[False] * 16, datatype=DataType.BITS)] for _ in range(2))
    unused = [SimData(0)]
    lines = TrainLines("--welded" in sys.argv)
    module = SimDevice(1, (coils, inputs, unused, unused), action=lines.on_request)
    await ModbusSerialServer(module, port=os.environ["VOBC_LINK"], baudrate=115200).serve_forever()


if __name__ == "__main__":
    asyncio.run(serve())
