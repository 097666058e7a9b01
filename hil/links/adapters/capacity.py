"""Whether traffic fits a link: the bus's bit rate, and the baud rate of a serial line to it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hil.links.adapters.discovery import is_vcan
from hil.links.adapters.link import Link

FULL = 0.8
"""Above this share, bursts and retransmissions no longer fit between the cycles."""

_BITS_A_CHARACTER = 10


class Flow(NamedTuple):
    """The frames of one message."""

    per_s: float
    outward: bool
    """From the bench."""
    length: int = 8
    extended: bool = False
    fd: bool = False


def overloads(link: Link, flows: Sequence[Flow]) -> Iterator[str]:
    """A warning for each part of the link that is too slow."""
    has_a_rate = link.interface not in ("virtual", "serial", "socketcand")
    if has_a_rate and not is_vcan(str(link.channel)):
        share = sum(flow.per_s * _frame_s(link, flow) for flow in flows)
        if share > FULL:
            yield too_slow(link, share, f"{link.bitrate} bit/s", "`bitrate`")
    if link.is_serial:
        characters = max(
            sum(flow.per_s * _characters(link, flow) for flow in flows if flow.outward is way)
            for way in (True, False)
        )
        if (share := characters * _BITS_A_CHARACTER / link.port.baud) > FULL:
            warning = too_slow(link, share, f"{link.port.baud} baud", "`baud`")
            yield f"{warning} A port that is USB all the way ignores its baud rate."


def too_slow(link: object, share: float, rate: str, key: str) -> str:
    return (
        f"This run's traffic needs {share:.0%} of {link} at {rate}, so expect late or lost "
        f"frames. Raise {key}, or lengthen the cycle and the periods."
    )


def _frame_s(link: Link, flow: Flow) -> float:
    """With the gap after it, and as many stuff bits as it can have."""
    if not flow.fd:
        stuffed = (54 if flow.extended else 34) + 8 * flow.length
        return (stuffed + (stuffed - 1) // 4 + 13) / link.bitrate
    arbitration_bits = 57 if flow.extended else 33
    data_bits = (40 if flow.length > 16 else 35) + 10 * flow.length
    return arbitration_bits / link.bitrate + data_bits / (link.data_bitrate or link.bitrate)


def _characters(link: Link, flow: Flow) -> int:
    if link.interface == "serial":
        return 11 + flow.length
    return (11 if flow.extended else 6) + 2 * flow.length
