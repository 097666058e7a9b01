"""A supervised CAN adapter."""

from hil.links.adapters import cures
from hil.links.adapters.connection import Connection
from hil.links.adapters.drivers import Driver, open_driver
from hil.links.adapters.link import Link
from hil.links.adapters.serial_port import serial_number_of
from hil.links.adapters.traffic import Echoes
from vobc.interface.node import Frame


class Adapter(Connection):
    def __init__(self, link: Link) -> None:
        self.link = self._again = link
        self._echoes = Echoes()
        super().__init__()
        # A replugged port may come back under another name, and another port under this one.
        if number := link.is_serial and (link.serial_number or serial_number_of(str(link.channel))):
            self._again = link.model_copy(update={"serial_number": number})

    def __str__(self) -> str:
        return str(self.link)

    @property
    def jam_cure(self) -> str:
        return cures.for_a_jam(self.link)

    def _open(self) -> Driver:
        return open_driver(self._again)

    def _explain(self, error: Exception) -> str:
        return cures.explain(self.link, error)

    def _is_echo(self, frame: Frame) -> bool:
        return frame in self._echoes

    def _transmit(self, frame: Frame) -> None:
        self._echoes.expect(frame)
        super()._transmit(frame)
