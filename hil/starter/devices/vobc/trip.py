"""A train that knows where it is: its path, its stops, and the track that it holds.

Along one path the rear only advances and the wish ahead never shrinks. So whatever a late grant
gives is still being claimed, and nothing need be acknowledged.
"""

from __future__ import annotations

import math
from typing import Any

from braking import Brakes
from path import Crossing, Path
from position import Position
from radio import Body
from railway import TOUCH_M, Span, spans_of
from speed import SpeedControl
from timetable import Timetable

AUTHORITY_LIFE_S = 5.0
OVERLAP_M = 40.0
"""The track claimed beyond a stop, so that ATP lets the train up to the mark."""
BEYOND_A_TERMINUS_M = 90.0


class Trip:
    def __init__(
        self,
        stock: dict[str, Any],
        brakes: Brakes,
        timetable: Timetable,
        path: Path,
        position: Position,
        term: int,
    ) -> None:
        self.position, self.timetable, self.term = position, timetable, term
        self.rear_at = self.held_to = self.wanted_to = 0.0
        self.lapses_s = -math.inf
        self._stock, self._brakes = stock, brakes
        self._whole = False
        self._locked: list[Any] = []
        self._restrictions: list[Any] = []
        self._first_claim_ms = math.inf
        timetable.left_at = -math.inf
        self._follow(path)

    def enter(self, speed_mps: float) -> None:
        """Ask for a place on the line, all of it or none."""
        front, stock = self.position.front, self._stock
        self.rear_at = self.held_to = max(0.0, front.least - stock["length_m"] - stock["margin_m"])
        # Even from rest it needs some, since it may run away as the brake comes off.
        room_m = self._brakes.planned_m(speed_mps) if speed_mps else 5.0
        self.wanted_to, self._whole = min(front.most + room_m, self._claim_end), True

    def keep(self, held: list[Span]) -> None:
        """Go on with what is held already, as far as that is on the path."""
        self.rear_at = self.held_to = self.path.passes(held[0].track, held[0].from_m)[0]
        for span, leg in zip(held, self.path.legs):
            if span.leg != leg:
                break
            self.held_to += span.length_m
        self.wanted_to = self.held_to

    def replan(self) -> None:
        """For new orders. What has been asked for stays as it is."""
        self._follow(self.path.up_to(self.wanted_to))

    @property
    def waiting(self) -> bool:
        return self.wanted_to - self.held_to > TOUCH_M

    @property
    def authority_to(self) -> float:
        """The end of the track held, or short of that the first points that are not locked."""
        ends = [self.held_to, self.end_at]
        for crossing in self._crossings_held():
            is_locked = [crossing.points, crossing.lie] in self._locked
            if crossing.at > self.position.front.least and not is_locked:
                ends.append(crossing.at - crossing.clearance_m)
        return min(ends)

    def release_behind(self) -> None:
        rear_at = self.position.front.least - self._stock["length_m"] - self._stock["margin_m"]
        self.rear_at = max(self.rear_at, min(rear_at, self.held_to))

    def want_ahead(self, speed_mps: float) -> None:
        """Enough to run on unchecked, and little beyond the next stop."""
        if self.timetable.is_stranded or (self._whole and self.waiting):
            return
        front = self.position.front
        horizon_at = front.most + self._brakes.planned_m(speed_mps + 5) + 2 * speed_mps
        stop_at = self.timetable.stop_at + front.most - front.best
        target_at, self._whole = min(horizon_at, stop_at + OVERLAP_M, self._claim_end), False
        for from_at, to_at in self._indivisible:
            if to_at > self.held_to + TOUCH_M:
                if from_at > self.held_to + TOUCH_M:
                    target_at = min(target_at, from_at)
                elif min(horizon_at, stop_at + OVERLAP_M / 2) > self.held_to:
                    target_at, self._whole = to_at, True
                else:
                    target_at = self.held_to
                break
        self.wanted_to = max(self.wanted_to, target_at)

    def claim(self, now_s: float) -> Body:
        sent_ms = round(now_s * 1000)
        self._first_claim_ms = min(self._first_claim_ms, sent_ms)
        return {
            "term": self.term,
            "sent_ms": sent_ms,
            "hold": self.path.spans(self.rear_at, self.held_to),
            "want": self.path.spans(self.held_to, self.wanted_to),
            "whole": self._whole,
            "points": [[each.points, each.lie] for each in self._crossings_held()],
        }

    def accept(self, now_s: float, grant: Body) -> bool:
        """Takes in a grant, unless it answers a claim of another term or on another path."""
        held = spans_of(grant["held"])
        is_ours = self._first_claim_ms <= grant["claim_ms"] <= now_s * 1000 + 1
        if not (held and is_ours and grant["term"] == self.term):
            return False
        near = self.rear_at + sum(span.length_m for span in held)
        held_to = self.path.nearest(held[-1].track, held[-1].to_m, near)
        if held_to is None:
            return False
        self.held_to, self._locked = min(held_to, self.wanted_to), grant.get("locked", [])
        self.lapses_s = grant["claim_ms"] / 1000 + AUTHORITY_LIFE_S
        if grant.get("restrictions", []) != self._restrictions:
            self._restrictions = grant.get("restrictions", [])
            self.speed = SpeedControl(self.path, self._stock, self._brakes, self._restrictions)
        return True

    def _follow(self, start: Path) -> None:
        self.path = path = self.timetable.plan(start, self.position.front.best)
        self.speed = SpeedControl(path, self._stock, self._brakes, self._restrictions)
        self.end_at = min(path.end_at, self.timetable.ends_at + BEYOND_A_TERMINUS_M)
        """The furthest that its authority can ever reach."""
        # Two-way track that leads on is held whole, or a train could come the other way.
        self._claim_end = self.end_at if path.is_dead_end else path.end_at
        self._indivisible = self._stretches_claimed_whole()

    def _stretches_claimed_whole(self) -> list[tuple[float, float]]:
        """A train that waited on points or on two-way track could block the one that it awaits."""
        path, tracks = self.path, self.path.railway["tracks"]
        places = [(at - clear_m, at + clear_m) for at, _, _, clear_m in path.crossings]
        for index, (track, _) in enumerate(path.legs):
            if len(tracks[track]["directions"]) == 2:
                places.append((path.edges[index], path.edges[index + 1]))
        berth_m = self._stock["length_m"] + self._stock["margin_m"] + 50
        stretches: list[tuple[float, float]] = []
        for from_at, to_at in sorted(places):
            to_at = min(to_at + berth_m, self._claim_end)
            if stretches and from_at <= stretches[-1][1]:
                from_at, reached_at = stretches.pop()
                to_at = max(to_at, reached_at)
            stretches.append((from_at, to_at))
        return stretches

    def _crossings_held(self) -> list[Crossing]:
        return [
            each
            for each in self.path.crossings
            if self.rear_at < each.at + each.clearance_m
            and each.at - each.clearance_m < self.held_to - 2 * TOUCH_M
        ]
