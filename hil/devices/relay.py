"""The radio of a device on the broker. The bench relays what its nodes send to it."""

from collections.abc import Sequence

from hil.devices.device import Device
from hil.runners.realtime.runner import RealTime
from vobc.interface.node import Packet


class Relay:
    def __init__(self, runner: RealTime, device: Device) -> None:
        self._runner, self._device = runner, device
        name = device.external.name
        runner.broker_link.relayed[name] = lambda packet: self._relay([packet])
        runner.each_cycle.append(self._tick)
        runner.mute(name, True)
        device.on_connect = lambda on: runner.mute(name, not on)

    def _relay(self, packets: Sequence[Packet]) -> None:
        for packet in self._device.to_radio(self._runner.now_s, packets):
            self._runner.broker_link.publish(packet)

    def _tick(self, now_s: float) -> None:
        device = self._device
        self._relay([])
        broker_is_away = self._runner.broker_link.clear_s > now_s
        if broker_is_away and device.life.heard and not device.external.role.train:
            device.life.begin_anew()
