"""The class with which a user translates a device's own protocol. See docs/own-protocol.md."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

__all__ = ["DeviceProtocol", "RadioMessage", "Rejected", "Signals", "Telegram"]


class Telegram(NamedTuple):
    """The device's bytes. From a serial port or TCP, whatever has come since the last."""

    data: bytes
    address: int | str | None = None
    """On CAN the id, which is extended if it is above 0x7FF. On MQTT the topic."""


class Signals(NamedTuple):
    """One of the bench's CAN messages, without its counter and its checksum."""

    message: str
    values: Mapping[str, float]


class RadioMessage(NamedTuple):
    """One of the bench's radio messages, without its envelope."""

    peer: str
    """The node that it comes from, or goes to."""
    body: Mapping[str, Any]


class Rejected(NamedTuple):
    """Input that the translator has dropped. The run's summary counts it under this reason."""

    reason: str


class DeviceProtocol:
    """It does no I/O, and reads no clock. The bench file's `options` go to its constructor."""

    translates: Collection[str] = ("bus",)
    """`bus`, `radio`, or both. The device speaks the bench's own wire for the other."""
    sends: Collection[str] = ()
    """For part of an I/O unit: the messages that it makes. By default, all of its node's."""
    emulated: Collection[str] = ()
    """For part of an I/O unit: the signals that it leaves out, as MESSAGE.SIGNAL."""
    can_ids: Collection[int] = ()
    """On CAN: the ids that the device sends."""
    period_s: float | None = None
    """Of `tick`. By default, the cycle."""

    def to_device(self, now_s: float, message: Signals | RadioMessage) -> Iterable[Telegram]:
        """Takes each message that its node receives."""
        return ()

    def from_device(
        self, now_s: float, telegram: Telegram
    ) -> Iterable[Signals | RadioMessage | Rejected]:
        raise NotImplementedError

    def tick(self, now_s: float) -> Iterable[Telegram]:
        """For polls and keep-alives."""
        return ()

    def greeting(self) -> Iterable[Telegram]:
        """What makes the device answer. After a start or a reset, the run waits until it does."""
        return ()
