"""Which node tells each event. An emulated node tells them, and a real device does not."""

from collections.abc import Mapping, Sequence
from typing import Any

from vobc.interface import names

_VOBC = (
    *("mode", "service-brake", "law-failed", "law-state", "overrun", "changed-ends"),
    *("position-lost", "balise-rejected", "wheel-slide-detected", "tachometer-stuck"),
    *("integrity-lost", "network-changed"),
)
_BACKUP_UNIT = ("backup-fix", "perception-fix", "perception-warning", "perception-brake")
_WAYSIDE = {
    **dict.fromkeys(("handover", "points-ordered", "register-rebuilt"), names.OC),
    **dict.fromkeys(("escort-began", "track-released"), names.MANAGER),
    **dict.fromkeys(("command", "command-refused"), names.ATS),
}


def tellers(event: str, trains: Sequence[str]) -> list[str]:
    """None, for an event that the bench sees for itself."""
    if event in _VOBC:
        return [names.vobc(train) for train in trains]
    if event in _BACKUP_UNIT:
        return [names.backup_unit(train) for train in trains]
    return [_WAYSIDE[event]] if event in _WAYSIDE else []


def real_devices(results: Mapping[str, Any], nodes: Sequence[str]) -> list[str]:
    """Those of the nodes that are real devices, by the run's `extra_results`."""
    external = results.get("external", {})
    return [
        node
        for node in nodes
        if node in external and external[node]["kind"] == "device"
        if not external[node]["fell_back"]
    ]
