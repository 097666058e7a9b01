"""The device under test: its role, what stands for it, and what it cannot be asked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

from hil.devices.bench_file.tables import read_bench
from hil.devices.externals import External, check_commands, find_externals
from hil.devices.mapping.mapped_speech import MappedSpeech
from hil.devices.roles import Role, role_of
from hil.errors import InputError, did_you_mean
from hil.links.adapters.link import split_bus
from vobc.interface import names
from vobc.interface.functions import Function
from vobc.interface.timing import WATCHDOG_SLACK_S

NODES = {
    "vobc": names.vobc("T1"),
    "io": names.io_unit("T1"),
    "backup": names.backup_unit("T1"),
    "oc": names.OC,
    "points": names.point_controller("P1"),
    "signals": names.SIGNALS,
    "axle-counters": names.AXLE_COUNTERS,
}
"""By role."""

RESTART = "restart"
OUR_FRAMES = "our frames"
ITS_CAN_LAYER = "can"
ITS_RADIO_LAYER = "radio"

_LINKS_TAKE_S = 0.1
"""In real time."""


@dataclass(frozen=True)
class Subject:
    role: str
    fast: bool
    cycle_ms: int = 50
    bench_path: Path | None = None
    can: Sequence[str] = ()
    broker: str | None = None
    no_timeout: bool = False
    external: External | None = None
    """Without it, the emulated node is tested."""
    lacks: Sequence[str] = ()
    description: str = ""

    @property
    def node(self) -> str:
        return NODES[self.role]

    @property
    def wiring(self) -> Role:
        return role_of(self.node, functions=self.functions)

    @property
    def functions(self) -> tuple[Function, ...]:
        """The optional ones on which it is tried. The emulated nodes have them all."""
        return self.external.role.functions if self.external else get_args(Function)

    @property
    def sends(self) -> Sequence[str]:
        return self.external.sends if self.external else self.wiring.sends

    @property
    def is_translated(self) -> bool:
        return bool(self.external and self.external.is_translated)

    @property
    def can_be_restarted(self) -> bool:
        return not self.external or bool(self.external.command or self.external.reset)

    @property
    def is_cheap_to_repeat(self) -> bool:
        return self.fast or bool(self.external and self.external.stepped)

    @property
    def wait_s(self) -> float:
        return self.external.wait_s if self.external else 5.0

    @property
    def link_s(self) -> float:
        """What its links and its mapping may add to a reaction."""
        speech = self.external and self.external.speech
        mapping_s = speech.delay_s(self.cycle_ms / 1000) if speech else 0.0
        if self.fast:
            return mapping_s
        # A program shares the host, which may stall it and not the bench.
        is_program = self.external and self.external.command
        return mapping_s + (WATCHDOG_SLACK_S if is_program else _LINKS_TAKE_S)

    def check(self) -> None:
        """Refuses what no case could run with, before any folder is made."""
        external, path = self.external, self.bench_path
        for option in ("can", "broker"):
            if self.fast and getattr(self, option):
                raise InputError(f"--{option} needs real time, and --fast has none. Leave one out.")
        if external is None:
            return
        if self.fast and not external.stepped:
            raise InputError(f"{path}: {self.node} is not a stepped program, so leave out --fast.")
        if self.role == "vobc" and not self.can_be_restarted:
            raise InputError(
                f"{path}: every case needs {self.node} to start in standby, so give it a `reset` "
                "or a `command`. A reset may be a script that waits for you."
            )
        check_commands([external], path)

    def why_waived(self, needs: Sequence[str]) -> str | None:
        return next(filter(None, map(self._why_lacking, needs)), None)

    def _why_lacking(self, need: str) -> str | None:
        """A need is a word of `lacks`, one of the constants above, or MESSAGE[.SIGNAL]."""
        external, message = self.external, need.partition(".")[0]
        if need in self.lacks:
            return f"The bench file says that the device lacks {need}."
        if external is None:
            return None
        if need == RESTART and not self.can_be_restarted:
            return "The bench cannot restart the device, which has no `reset` or `command`."
        if need in external.checked_by_the_bench or (need == OUR_FRAMES and self.is_translated):
            return "The device does not speak this layer: the bench's translation does."
        if {need, message} & {*external.emulated_parts}:
            return f"{need} comes from the emulated part of the node, not from the device."
        if message in self.wiring.hears and not self._is_given(need):
            return f"The device's mapping does not give it {need}."
        return None

    def _is_given(self, need: str) -> bool:
        speech = self.external and self.external.speech
        if not isinstance(speech, MappedSpeech):
            return True
        copies = [each for route in speech.mapped.to_device for each in route.copies.values()]
        return any(need in (c.message.name, f"{c.message.name}.{c.signal}") for c in copies)


def find_subject(
    role: str | None,
    fast: bool,
    cycle_ms: int = 50,
    bench_path: Path | None = None,
    can: Sequence[str] = (),
    broker: str | None = None,
    no_timeout: bool = False,
) -> Subject:
    if role is not None and role not in NODES:
        raise InputError(f"There is no role {role!r}; {did_you_mean(role, NODES)}")
    if bench_path is None:
        if role is None:
            raise InputError(f"Name a role ({', '.join(NODES)}), or give --bench.")
        return Subject(role, fast, cycle_ms, None, _on_its_bus(role, can), broker)
    file = read_bench(bench_path)
    role, external = _choose(role, find_externals(file, bench_path, None), bench_path)
    table, can = file.nodes[external.name], _on_its_bus(role, can)
    if "checksum" in table.lacks and not external.is_translated:
        raise InputError(
            f'{bench_path}: {external.name} cannot lack "checksum", since it has no mapping and '
            "our frames all have one. Take that out of `lacks`."
        )
    subject = Subject(role, fast, cycle_ms, bench_path, can, broker, no_timeout, external)
    return replace(subject, lacks=table.lacks, description=table.description)


def _on_its_bus(role: str, can: Sequence[str]) -> list[str]:
    """Without a name, `--can` means the device's own bus."""
    return [each if split_bus(each)[0] else f"{role_of(NODES[role]).bus}={each}" for each in can]


def _choose(role: str | None, externals: Sequence[External], path: Path) -> tuple[str, External]:
    devices = {each.name: each for each in externals if each.is_device}
    found = [each for each, node in NODES.items() if node in devices and role in (None, each)]
    if len(found) > 1:
        raise InputError(f"{path}: has several devices. Name the role: {', '.join(found)}.")
    if not found:
        wanted = NODES[role] if role else "one of " + ", ".join(NODES.values())
        raise InputError(
            f"{path}: the device under test must be {wanted}, and this file has "
            f"{', '.join(devices) or 'no device'}. To test the emulated node, leave out --bench."
        )
    return found[0], devices[NODES[found[0]]]
