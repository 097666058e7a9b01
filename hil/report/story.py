"""Each event as a plain sentence."""

from collections import defaultdict
from typing import Literal, NamedTuple

from hil.recording.events import Record

Tone = Literal["detail", "normal", "good", "warning", "bad"]


class Sentence(NamedTuple):
    text: str
    tone: Tone


# ruff: noqa: E501
# fmt: off
_EVENTS: dict[str, tuple[Tone, str]] = {
    "entered":              ("normal",  "{train} enters the line at {at_m:.0f} m."),
    "left":                 ("normal",  "{train} leaves the line."),
    "moving":               ("normal",  "{train} moves off from {at_m:.0f} m."),
    "standstill":           ("normal",  "{train} comes to rest at {at_m:.0f} m."),
    "station-stop":         ("normal",  "{train} calls at {station}, {error_m:+.2f} m from the mark."),
    "missed-stop":          ("warning", "{train} has missed {station}, and stands {error_m:+.0f} m from the mark."),
    "arrived":              ("good",    "{train} has arrived at {station}, {error_m:+.2f} m from the mark."),
    "emergency-brake":      ("warning", "{train}'s emergency brake goes on at {speed_kmh:.0f} km/h."),
    "violation":            ("bad",     "VIOLATION, {rule}, by {train}: {detail}."),
    "fault":                ("warning", "Fault: {kind}{subject}."),
    "fault-cleared":        ("good",    "Repaired: {kind}{subject}."),
    "bench-broken":         ("bad",     "The bench has broken. {reason}"),
    "link-lost":            ("bad",     "The link to bus {bus} is lost: {reason}"),
    "link-restored":        ("good",    "The link to bus {bus} is open again."),
    "broker-lost":          ("warning", "The MQTT broker is lost."),
    "broker-restored":      ("good",    "The MQTT broker is back, after {after_s} s."),
    "external-heard":       ("good",    "The external {node} is on the wire."),
    "mode":                 ("detail",  "{train}'s VOBC goes from {was} to {mode}."),
    "watchdog-tripped":     ("warning", "{train}'s watchdog hears no valid command, and brakes."),
    "service-brake":        ("warning", "{train}'s protection applies the service brake at {speed_kmh:.0f} km/h."),
    "law-failed":           ("warning", "{train}'s driving law has failed ({error}), so the train brakes."),
    "law-state":            ("detail",  "{train}'s driving law is now {state}."),
    "overrun":              ("warning", "{train} has overrun {station} by {by_m} m; its doors stay shut."),
    "changed-ends":         ("normal",  "{train} changes ends at {station}."),
    "position-lost":        ("warning", "{train}'s VOBC gives up its position: {reason}."),
    "balise-rejected":      ("warning", "{train} rejects a balise that cannot be where it is."),
    "wheel-slide-detected": ("warning", "{train} sees its wheels slide, and widens its position."),
    "tachometer-stuck":     ("warning", "{train} finds tachometer {tachometer} stuck, and uses the other."),
    "integrity-lost":       ("warning", "{train} is no longer whole, so it keeps the track behind it."),
    "network-changed":      ("warning", "{train}'s radio changes to the {network} network."),
    "driver-took-over":     ("normal",  "{train}'s driver takes control and calls the control centre."),
    "driver-moved-off":     ("normal",  "{train}'s driver has permission, and drives on by hand."),
    "driver-handed-back":   ("good",    "{train}'s driver hands control back to the VOBC."),
    "backup-fix":           ("good",    "{train}'s backup unit has a position, from {at_m:.0f} m, and reports it."),
    "perception-fix":       ("good",    "{train}'s perception unit places it at {at_m:.0f} m, and reports it."),
    "perception-warning":   ("warning", "{train}'s perception unit warns: {hazard} {range_m:.0f} m ahead."),
    "perception-brake":     ("warning", "{train}'s perception unit brakes: {hazard} {range_m:.0f} m ahead."),
    "escort-began":         ("normal",  "The train manager now holds {train}'s track in its name."),
    "track-released":       ("good",    "The train manager releases the track behind {train}, on the word of {evidence}."),
    "handover":             ("normal",  "{train} hands track over to {to}."),
    "points-ordered":       ("detail",  "The OC throws points {points} to {lie}."),
    "register-rebuilt":     ("good",    "The OC has rebuilt its register, and grants track again."),
    "command":              ("normal",  "The dispatcher orders: {command}{subject}."),
    "command-refused":      ("warning", "The ATS refuses the order to {command}: {reason}."),
}
_FAULTS = {
    "vobc-crash":  "Fault: {train}'s VOBC dies.",
    "vobc-freeze": "Fault: {train}'s VOBC hangs.",
    "oc-crash":    "Fault: the object controller dies.",
    "train-stop":  "Fault: {train} stops dead.",
    "runaway":     "Fault: {train} runs away under full power.",
}
_MODES: dict[str, tuple[Tone, str]] = {
    "emergency": ("warning", "{train}'s protection demands the emergency brake: {reason}."),
    "ready":     ("good",    "{train}'s VOBC has found its position again."),
}
_LAW_STATES = {
    "steady":  "{train} holds its safe gap: {gap_m:.0f} m against {safe_gap_m:.0f} m.",
    "opening": "{train} drops back: its gap is {gap_m:.0f} m, and should be {safe_gap_m:.0f} m.",
    "closing": "{train} closes up: its gap is {gap_m:.0f} m, and need be only {safe_gap_m:.0f} m.",
}
_EVIDENCE = {
    "position":      "its own position reports",
    "axle-counters": "the axle counters",
    "dispatcher":    "the dispatcher",
}
# fmt: on

EVENT_NAMES = list(_EVENTS)


def tell(record: Record) -> Sentence:
    details = record.details
    tone, template = _EVENTS.get(record.event, ("detail", f"{{node}}: {record.event}."))
    if record.event == "fault":
        template = _FAULTS.get(str(details.get("kind")), template)
    elif record.event == "law-state" and {"gap_m", "safe_gap_m"} <= details.keys():
        template = _LAW_STATES.get(str(details.get("state")), template)
    elif record.event == "mode":
        tone, template = _MODES.get(str(details.get("mode")), (tone, template))
        if (details.get("was"), details.get("mode")) == ("automatic", "no-authority"):
            tone, template = "warning", "{train}'s authority has lapsed, so it brakes to a stop."
    subjects = [
        str(details[key]) for key in ("train", "target", "points", "station") if key in details
    ]
    words: dict[str, object] = defaultdict(str, details, node=record.node)
    words["subject"] = f" ({', '.join(subjects)})" if subjects else ""
    words["evidence"] = _EVIDENCE.get(str(details.get("evidence")), "")
    return Sentence(template.format_map(words), tone)
