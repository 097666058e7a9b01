"""A bench file, as written: which buses are real, which nodes are external, and the broker."""

import json
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from hil.devices.bench_file.mapping_tables import J1939Table, MessageMap, ProtectionTable
from hil.devices.bench_file.protocol_tables import (
    CanopenTable,
    FileName,
    ModbusTable,
    ProtocolTable,
)
from hil.files.table import BadKeyError, Name, Table, check_format, read_toml, validate
from hil.links.adapters.link import Link
from hil.links.can.hub import LOOPBACK
from hil.links.ports.port import Port
from vobc.interface.functions import Function

BENCH_FORMAT = 1

_SPEECHES = ("dbc", "canopen", "modbus", "protocol")

Command = Annotated[list[Annotated[str, Field(pattern=r"^[^\x00]*$")]], Field(min_length=1)]


def _as_a_list(given: object) -> object:
    return [given] if isinstance(given, dict) else given


def _named(given: object) -> object:
    return {"name": given} if isinstance(given, str) else given


Feature = Literal[
    "points",
    "signals",
    "hand-back",
    "second-radio",
    "slide-protection",
    "brake-request",
    "checksum",
]


class NodeTable(Table):
    external: bool | Literal["vobc-node"] = Field(
        True, description="true for a device, or `vobc-node` for one that `vobc node` runs."
    )
    wait_s: float = Field(
        15.0, ge=1, le=3600, description="How long it may take to be heard for the first time."
    )
    command: Command | None = Field(
        None, description="A program and its arguments, started for each run and each restart."
    )
    stepped: bool = Field(False, description="The program speaks the step protocol.")
    timeout_s: float = Field(
        10.0, ge=0, le=3600, description="How long a stepped program may take over a step; 0: any."
    )
    reset: Command | None = Field(
        None, description="A command that resets the device, run for each run and each restart."
    )
    description: str = Field(
        "", max_length=200, description="Its make, model and version, for an acceptance's report."
    )
    lacks: list[Feature] = Field([], description="`vobc accept` waives the cases that need these.")
    supplies: list[str] | None = Field(
        None, min_length=1, description="For part of an I/O unit: the messages that it sends."
    )
    functions: list[Function] = Field([], description="The optional functions that it has.")
    dbc: FileName | None = Field(None, description="The device's own DBC, relative to this file.")
    j1939: J1939Table | None = Field(None, description="Its addresses, if the DBC is J1939's.")
    canopen: Annotated[
        list[CanopenTable],
        BeforeValidator(_as_a_list, json_schema_input_type=CanopenTable | list[CanopenTable]),
    ] = Field([], description="For a CANopen device, or several that act as one.")
    modbus: ModbusTable | None = Field(None, description="For wires on a Modbus module.")
    protocol: Annotated[
        ProtocolTable | None, BeforeValidator(_named, json_schema_input_type=ProtocolTable | str)
    ] = Field(None, description="The class that translates the device's own protocol.")
    link: Port | None = Field(None, description="How `modbus` or `protocol` reaches the device.")
    to_device: list[MessageMap] = Field([], description="Its messages, made from ours.")
    from_device: list[MessageMap] = Field([], description="Our messages, made from its own.")
    protection: dict[str, ProtectionTable] = Field({}, description="By the name of its message.")

    @field_validator("command", "reset", mode="before")
    @classmethod
    def _is_split_into_words(cls, given: object) -> object:
        if isinstance(given, str):
            example = json.dumps(given.split()[:20] or ["./device"], ensure_ascii=False)
            raise ValueError(f"no shell reads it, so write it as a list of words: {example}")
        return given

    @model_validator(mode="after")
    def _is_of_one_sort(self) -> Self:
        for key in ("supplies", "command", "reset", *_SPEECHES):
            if self.external == "vobc-node" and getattr(self, key):
                raise BadKeyError(key, "is for a device; remove it, or set external = true")
        speech, *others = [key for key in _SPEECHES if getattr(self, key)] or [""]
        for key in others:
            raise BadKeyError(key, f"the device already speaks by `{speech}`; remove one")
        maps = self.to_device or self.from_device or self.protection
        if (maps and not speech) or (self.j1939 and not self.dbc):
            raise BadKeyError("dbc", "missing; name the file that describes the device's messages")
        if maps and self.protocol:
            raise BadKeyError("protocol", "the class does all of the mapping; remove the tables")
        if speech and self.supplies:
            says = "the class's `sends`" if self.protocol else "`from_device`"
            raise BadKeyError("supplies", f"with `{speech}`, {says} says so; remove it")
        return self

    @model_validator(mode="after")
    def _has_a_link_that_fits(self) -> Self:
        link = self.link
        if self.modbus and (link is None or link.kind == "mqtt"):
            raise BadKeyError("link", "name the module's serial port, or its tcp://HOST:PORT")
        if self.modbus and self.protection:
            raise BadKeyError("protection", "wires have no counter or checksum; remove it")
        if link and not (self.modbus or self.protocol):
            raise BadKeyError("link", "is for `modbus` or `protocol`; CAN goes under [buses]")
        if link and self.stepped:
            raise BadKeyError("link", "a stepped program has only its pipe; remove one of the two")
        if link and link.kind == "pty" and not self.command:
            raise BadKeyError(
                "command", "missing; only a program that the bench starts finds a pty"
            )
        return self

    @model_validator(mode="after")
    def _is_started_in_one_way(self) -> Self:
        if self.stepped and not self.command:
            raise BadKeyError("command", 'missing; name the program to step, as ["./device"]')
        if self.command and self.reset:
            raise BadKeyError("reset", "`command` already starts it anew each time; remove one")
        if "timeout_s" in self.model_fields_set and not self.stepped:
            raise BadKeyError("timeout_s", "is for a stepped program; did you mean `wait_s`?")
        for key in ("command", "reset"):
            if (words := getattr(self, key)) and not words[0].strip():
                raise BadKeyError(key, "should begin with the name of a program")
        return self


class RadioTable(Table):
    broker: str | None = Field(None, description="mqtt://HOST:PORT, or mqtts:// for TLS.")
    run_id: str = Field(
        "bench", pattern=r"^[A-Za-z0-9_-]{1,32}$", description="Benches on one broker differ in it."
    )
    username: str | None = Field(None, description="Or VOBC_BROKER_USERNAME.")
    password_file: FileName | None = Field(None, description="Or VOBC_BROKER_PASSWORD.")
    mac_key_file: FileName | None = Field(None, description="In hex. Or VOBC_MAC_KEY.")
    ca_file: FileName | None = Field(None, description="Or VOBC_BROKER_CA_FILE.")
    cert_file: FileName | None = Field(None, description="A client certificate, in PEM.")
    key_file: FileName | None = Field(None, description="Its private key, if that is apart.")


class HubTable(Table):
    host: str = Field(LOOPBACK, description="An address of this machine that the others reach.")
    port: int = Field(0, ge=0, le=65535, description="0 takes a free one.")

    @model_validator(mode="after")
    def _can_be_told_to_a_node(self) -> Self:
        if self.host.strip() in ("", "0.0.0.0", "::"):
            raise BadKeyError(
                "host", "should be the one address at which the nodes reach the bench"
            )
        return self


class BenchFile(Table):
    format: Literal[1] = 1
    buses: dict[Name, Link] = Field({}, description="By the train's id, or `wayside`.")
    nodes: dict[Name, NodeTable] = Field({}, description='By name, in quotes: [nodes."T1.io"].')
    radio: RadioTable = Field(RadioTable(), description="An outside broker, and the secrets.")
    hub: HubTable | None = Field(None, description="Serves the buses to other hosts.")


def read_bench(path: Path) -> BenchFile:
    given = read_toml(path)
    check_format(given, path, BENCH_FORMAT)
    if isinstance(nodes := given.get("nodes"), dict):
        given["nodes"] = _rejoined(nodes)
    return validate(BenchFile, given, path)


def _rejoined(nodes: dict[str, object]) -> dict[str, object]:
    """TOML reads [nodes.T1.io], without quotes, as a table within a table."""
    joined: dict[str, object] = {}
    for name, table in nodes.items():
        if isinstance(table, dict) and table and "." not in name and _are_endings(table):
            joined |= {f"{name}.{ending}": inner for ending, inner in table.items()}
        else:
            joined[name] = table
    return joined


def _are_endings(table: dict[str, object]) -> bool:
    return all(
        isinstance(inner, dict) and key.casefold() not in NodeTable.model_fields
        for key, inner in table.items()
    )
