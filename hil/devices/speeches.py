"""Which speech a node's table asks for. A library is imported only if its protocol is used."""

from pathlib import Path

from hil.devices.bench_file.tables import NodeTable
from hil.devices.mapping.database import MessageDatabase
from hil.devices.mapping.device_map import map_device
from hil.devices.mapping.mapped_speech import MappedSpeech
from hil.devices.own_protocol.own_speech import OwnSpeech
from hil.devices.roles import Role
from hil.devices.speech import Speech, require
from hil.files.table import BadKeyError


def speech_of(table: NodeTable, role: Role, folder: Path) -> Speech | None:
    """None for a device that speaks our wire."""
    if table.dbc:
        database = MessageDatabase(folder / table.dbc, table.j1939)
        return MappedSpeech(database.name, map_device(table, role, database))
    if table.canopen:
        require("canopen", "canopen", extra="canopen")
        from hil.devices.canopen.canopen_speech import CanopenSpeech

        return CanopenSpeech(table, role, folder)
    if table.modbus:
        require("modbus", "pymodbus", extra="modbus")
        from hil.devices.discrete_io import ModbusSpeech

        return ModbusSpeech(table, table.modbus, role)
    if table.protocol:
        speech = OwnSpeech(table.protocol, role, table.link, folder)
        if table.stepped and speech.covers_radio:
            raise BadKeyError("stepped", "a stepped program's radio cannot be translated")
        return speech
    return None
