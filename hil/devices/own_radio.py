"""The radio of a device whose messages are translated. The bench is its safety layer."""

from collections import deque

from hil.devices.device import Device
from hil.devices.speech import Interpreter
from hil.runners.runner import Runner
from hil.simulation.host import INBOX_LIMIT
from vobc.interface.names import BACKUP_NETWORK, MAIN_NETWORK, VOICE_NETWORK
from vobc.interface.node import Outbox, Packet
from vobc.interface.radio.safety_layer import Radio

_NETWORKS = {"VOBC": (MAIN_NETWORK, BACKUP_NETWORK), "BACKUP": (BACKUP_NETWORK, MAIN_NETWORK)}


class OwnRadio:
    def __init__(self, runner: Runner, device: Device, interpreter: Interpreter) -> None:
        simulation, role = runner.simulation, device.external.role
        self._runner, self._device, self._interpreter = runner, device, interpreter
        networks: tuple[str, ...] = (VOICE_NETWORK, MAIN_NETWORK, BACKUP_NETWORK)
        if role.kind in _NETWORKS:
            networks = _NETWORKS[role.kind][: 1 + simulation.plan.scenario.fallback.second_radio]
        self._config, self._out = simulation.keys.radio(*networks), Outbox()
        self._boot = -1
        self._radio = Radio(role.name, self._config, 0, self._out)
        self._inbox: deque[Packet] = deque(maxlen=INBOX_LIMIT)
        runner.receivers[role.name] = self._inbox.append
        runner.each_cycle.append(self._exchange)
        runner.mid_cycle.append(self._exchange)

    def _exchange(self, _: float) -> None:
        now_s = self._runner.now_s
        device, name, out = self._device, self._device.external.name, self._out
        packets, said = device.to_radio(now_s, [*self._inbox]), self._interpreter.take_radio()
        self._inbox.clear()
        if not device.connected:
            return
        if device.boot != self._boot:
            self._boot, self._radio = device.boot, Radio(name, self._config, device.boot, out)
        for source, body in self._radio.receive(now_s, packets):
            self._interpreter.from_radio(now_s, source, body)
        for destination, body in said:
            self._radio.send(now_s, destination, body)
        if said:
            device.life.note_life()
        self._runner.transmit(out.take().packets)
        self._runner.simulation.hosts[name].count_rejected(out.rejected)
        out.rejected.clear()
