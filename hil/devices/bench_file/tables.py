"""A bench file, as written: which buses are real, which nodes are external, and the broker."""

import json
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from hil.devices.bench_file.mapping_tables import J1939Table, MessageMap, ProtectionTable
from hil.files.table import BadKeyError, Name, Table, check_format, read_toml, validate
from hil.links.adapters.link import Link
from hil.links.can.hub import LOOPBACK

BENCH_FORMAT = 1

FileName = Annotated[str, Field(min_length=1, pattern=r"^[^\x00]+$")]
Command = Annotated[list[Annotated[str, Field(pattern=r"^[^\x00]*$")]], Field(min_length=1)]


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
    supplies: list[str] | None = Field(
        None, min_length=1, description="For part of an I/O unit: the messages that it sends."
    )
    dbc: FileName | None = Field(None, description="The device's own DBC, relative to this file.")
    j1939: J1939Table | None = Field(None, description="Its addresses, if the DBC is J1939's.")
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
        for key in ("supplies", "dbc", "command", "reset"):
            if self.external == "vobc-node" and getattr(self, key):
                raise BadKeyError(key, "is for a device; remove it, or set external = true")
        if not self.dbc and (self.to_device or self.from_device or self.protection or self.j1939):
            raise BadKeyError("dbc", "missing; name the file that describes the device's messages")
        if self.dbc and self.supplies:
            raise BadKeyError("supplies", "with a DBC, `from_device` says so; remove it")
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
