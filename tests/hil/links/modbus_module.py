"""A Modbus module on pymodbus's own server, in a thread of the test."""

import asyncio
import threading
from contextlib import contextmanager

from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from tests.support import free_port


class Module:
    """Sixteen cells in each area. `wiring(module)` is called before each read of an input."""

    def __init__(self, wiring=lambda module: None):
        self.coils, self.registers = [False] * 16, [0] * 16
        self.inputs, self.input_registers = [False] * 16, [0] * 16
        self.writes = []
        self._wiring = wiring

    @contextmanager
    def serving(self, serial_port=None):
        """Yields its `channel`. Without a serial port it is on TCP."""
        port, loop = free_port(), asyncio.new_event_loop()
        thread = threading.Thread(target=loop.run_forever)
        thread.start()

        def wait_for(work):
            return asyncio.run_coroutine_threadsafe(work, loop).result(10)

        try:
            server = wait_for(self._listen(serial_port, port))
            self.unplug = lambda: wait_for(server.shutdown())
            yield serial_port or f"tcp://127.0.0.1:{port}"
            self.unplug()
        finally:
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            loop.close()

    async def _listen(self, serial_port, port):
        bits = [[SimData(0, values=[False] * 16, datatype=DataType.BITS)] for _ in range(2)]
        words = [[SimData(0, values=[0] * 16, datatype=DataType.REGISTERS)] for _ in range(2)]
        device = SimDevice(1, (*bits, *words), action=self._on_request)
        if serial_port:
            server = ModbusSerialServer(device, port=serial_port, baudrate=115200)
        else:
            server = ModbusTcpServer(device, address=("127.0.0.1", port))
        await server.serve_forever(background=True)
        return server

    async def _on_request(self, function, start, address, count, words, given):
        if given:
            cells = self.coils if function in (5, 15) else self.registers
            cells[address : address + len(given)] = given
            self.writes.append((function, address, [*given]))
        elif function == 2:
            self._wiring(self)
            words[0] = sum(bool(bit) << at for at, bit in enumerate(self.inputs))
        elif function == 4:
            self._wiring(self)
            words[:16] = self.input_registers
