"""The register of who holds which track. No metre, and no set of points, has two holders."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from radio import Body
from railway import TOUCH_M, Span, overlap, spans_of, turned


@dataclass(eq=False)
class Holder:
    node: str
    claim: Body
    heard_s: float
    held: list[Span] = field(default_factory=list)
    taken: list[Span] = field(default_factory=list)
    """What it holds, and the whole clearance of any points that this touches."""
    ahead: Holder | None = None

    @property
    def adopt(self) -> list[Span]:
        return self.spans("adopt")

    def spans(self, key: str) -> list[Span]:
        return spans_of(self.claim.get(key, []))


class Register:
    def __init__(self, railway: dict[str, Any]) -> None:
        self.holders: dict[str, Holder] = {}
        self.zones = {points["id"]: zone_of(railway, points) for points in railway["points"]}
        self._signals = railway["signals"]

    def keep_only(self, trains: list[str]) -> None:
        """A silent train keeps its track until it leaves the roster."""
        self.holders = {train: each for train, each in self.holders.items() if train in trains}

    def note(self, now_s: float, node: str, claim: Body) -> Holder | None:
        """Records a claim without acting on it, unless it must not be heard."""
        holder = self.holders.get(claim["train"])
        if holder and 0 < (holder.claim["term"] - claim["term"]) % 256 < 128:
            return None  # Another node has since taken the train over.
        if claim.get("parted") and not (holder and holder.held):
            return None  # Nobody knows where its rear is.
        holder = self.holders.setdefault(claim["train"], Holder(node, claim, now_s))
        holder.node, holder.claim, holder.heard_s = node, claim, now_s
        return holder

    def take_on_trust(self, holder: Holder) -> None:
        if not holder.adopt:
            self._enter(holder, holder.spans("hold"))

    def settle(self, holder: Holder) -> None:
        """Frees what the claim leaves out, and grants as much of the rest as is free."""
        if holder.adopt:
            if not holder.held:
                self._enter(holder, self._free_middle(holder, holder.adopt))
            return
        hold, want = holder.spans("hold"), holder.spans("want")
        route = joined(hold, want)
        free_m, holder.ahead = self._first_obstruction(holder, route + holder.spans("lookout"))
        if holder.claim.get("whole") and free_m < length_m(route) - TOUCH_M:
            # None of it, but for what an earlier grant gave: that is never taken back.
            granted_m = length_m(route) - length_m(self._beyond_what_is_held(holder, want))
            free_m = min(free_m, granted_m)
        self._enter(holder, first_part(route, free_m))

    def lies_of(self, holder: Holder) -> dict[str, str]:
        """The lies that it asks for, of the points that it does hold. The nearer pass counts."""
        return {
            points: lie
            for points, lie in reversed(holder.claim.get("points", []))
            if overlap(holder.held, self.zones.get(points, []))
        }

    def signals_of(self, holder: Holder) -> set[int]:
        """The signals that it asks to have cleared, on track that it does hold."""
        return {
            number
            for number in holder.claim.get("signals", [])
            if 0 <= number < len(self._signals)
            and any(span.holds(*self._signals[number]["place"][:2]) for span in holder.held)
        }

    def _enter(self, holder: Holder, held: list[Span]) -> None:
        fouled = [part for zone in self.zones.values() if overlap(held, zone) for part in zone]
        holder.held, holder.taken = held, held + fouled

    def _first_obstruction(self, holder: Holder, route: list[Span]) -> tuple[float, Holder | None]:
        """How far along a route another train's track begins, and whose it is."""
        covered_m = 0.0
        for span in route:
            found = [
                (min((end - span.from_m) * span.leg[1] for end in part[1:]), other)
                for other in self.holders.values()
                if other is not holder
                for part in other.taken
                if part.overlaps(span)
            ]
            if found:
                into_m, other = min(found, key=lambda pair: pair[0])
                return covered_m + max(into_m, 0.0), other
            covered_m += span.length_m
        return math.inf, None

    def _free_middle(self, holder: Holder, rough: list[Span]) -> list[Span]:
        """A rough position, less what its neighbours are known to hold at either end."""
        half_m = length_m(rough) / 2
        halves = (turned(first_part(rough, half_m)), turned(first_part(turned(rough), half_m)))
        behind, ahead = (
            first_part(half, self._first_obstruction(holder, half)[0]) for half in halves
        )
        return joined(turned(behind), ahead) if behind and ahead else []

    @staticmethod
    def _beyond_what_is_held(holder: Holder, want: list[Span]) -> list[Span]:
        """The end of `want` that has not been granted yet."""
        if holder.held:
            track, _, end_m = holder.held[-1]
            for index, span in enumerate(want):
                if span.leg == holder.held[-1].leg and span.holds(track, end_m):
                    return [Span(track, end_m, span.to_m), *want[index + 1 :]]
        return want


def zone_of(railway: dict[str, Any], points: dict[str, Any]) -> list[Span]:
    """The clearance on each leg. A leg runs towards its points, so they are at its far end."""
    zone = []
    for track, direction in (points["toe"], points["normal"], points["reverse"]):
        end_m = railway["tracks"][track]["end_m" if direction == 1 else "start_m"]
        zone.append(Span(track, end_m - direction * points["clearance_m"], end_m))
    return zone


def length_m(spans: list[Span]) -> float:
    return sum(span.length_m for span in spans)


def first_part(spans: list[Span], wanted_m: float) -> list[Span]:
    part = []
    for span in spans:
        if wanted_m < TOUCH_M:
            break
        to_m = span.from_m + span.leg[1] * min(wanted_m, span.length_m)
        part.append(span._replace(to_m=round(to_m, 2)))
        wanted_m -= span.length_m
    return part


def joined(first: list[Span], second: list[Span]) -> list[Span]:
    """Two runs of track that follow each other, as one."""
    if first and second:
        last, following = first[-1], second[0]
        if last.leg == following.leg and abs(last.to_m - following.from_m) <= TOUCH_M:
            return [*first[:-1], last._replace(to_m=following.to_m), *second[1:]]
    return first + second
