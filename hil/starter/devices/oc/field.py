"""The wayside bus: points to throw, signals to light, and sections that are clear or not."""

from __future__ import annotations

import math
from typing import Any

from frames import Message, Receiver, Sender
from railway import Span, overlap, spans_of
from step import Every, Frame

POINT_COMMAND = Message(0x300, {"points": 6, "reverse": 1, "token": 4})
SIGNAL_COMMAND = Message(0x310, {"bank": 12, "proceed": 32})
SECTION_STATUS = Message(0x320, {"bank": 12, "occupied": 32})
FIRST_POINT_STATUS_ID = 0x400

BANK_SIZE = 32
DETECTED = {1: "normal", 2: "reverse"}
DETECTION_LIFE_S = 2.0
SECTION_LIFE_S = 3.0


class Points:
    def __init__(self, number: int, sections: list[int]) -> None:
        self.number = number
        self.sections = sections
        self.receiver = Receiver(
            Message(FIRST_POINT_STATUS_ID + number, {"detected": 2, "token": 4})
        )
        self.status = {"detected": 0, "token": 0}
        self.ordered: str | None = None
        self.token = 0

    def detected(self, now_s: float) -> str | None:
        fresh = now_s - self.receiver.accepted_s < DETECTION_LIFE_S
        return DETECTED.get(self.status["detected"]) if fresh else None


class Field:
    def __init__(self, railway: dict[str, Any], zones: dict[str, list[Span]]) -> None:
        sections = list(enumerate(spans_of(railway["sections"])))
        self._points = {
            name: Points(number, [index for index, span in sections if overlap([span], zone)])
            for number, (name, zone) in enumerate(zones.items())
        }
        self._sections_in = Receiver(SECTION_STATUS)
        self._occupied: dict[int, tuple[int, float]] = {}
        """By bank: its bits, and when they came."""
        self._points_out, self._signals_out = Sender(POINT_COMMAND), Sender(SIGNAL_COMMAND)
        self._lit = [-1] * math.ceil(len(railway["signals"]) / BANK_SIZE)
        self._refreshing = Every(1.0)

    def read(self, now_s: float, frames: list[Frame]) -> None:
        for frame in frames:
            if status := self._sections_in.accept(frame, now_s):
                self._occupied[status["bank"]] = (status["occupied"], now_s)
            for points in self._points.values():
                points.status = points.receiver.accept(frame, now_s) or points.status

    def is_locked(self, now_s: float, name: str, lie: str) -> bool:
        """Detected so in answer to the order in force, and not in some older report."""
        points = self._points[name]
        answered = points.ordered == lie and points.status["token"] == points.token
        return answered and points.detected(now_s) == lie

    def throw(self, now_s: float, name: str, lie: str) -> None:
        points = self._points[name]
        if points.ordered != lie:
            # After a restart, a train may stand on points that already lie as it needs them.
            in_place = points.ordered is None and points.detected(now_s) == lie
            if not (in_place or all(self._is_clear(now_s, each) for each in points.sections)):
                return
            points.ordered = lie
            points.token = (max(points.token, points.status["token"]) + 1) % 16
        self._points_out.send(points=points.number, reverse=lie == "reverse", token=points.token)

    def light(self, now_s: float, proceed: set[int]) -> None:
        banks = [0] * len(self._lit)
        for number in proceed:
            banks[number // BANK_SIZE] |= 1 << number % BANK_SIZE
        refresh = self._refreshing.due(now_s)
        for bank, bits in enumerate(banks):
            if refresh or bits != self._lit[bank]:
                self._signals_out.send(bank=bank, proceed=bits)
        self._lit = banks

    def _is_clear(self, now_s: float, section: int) -> bool:
        bits, heard_s = self._occupied.get(section // BANK_SIZE, (0, -math.inf))
        return now_s - heard_s < SECTION_LIFE_S and not bits >> section % BANK_SIZE & 1
