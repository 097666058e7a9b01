"""Keeps the trip: begins it, turns it round, gives it up, and takes it up again at a balise."""

from __future__ import annotations

import sys
from typing import Any

from braking import Brakes
from path import Path
from position import BALISE_ERROR_M, Position, around, locate
from radio import Body
from railway import Span, spans_of, turned
from timetable import Timetable
from train import Balise, Interval, Train
from trip import Trip

WIDEST_AT_REST_M = 40.0


class Navigator:
    def __init__(
        self, railway: dict[str, Any], me: dict[str, Any], brakes: Brakes, train: Train
    ) -> None:
        self.timetable = Timetable()
        self.trip: Trip | None = None
        self.found: tuple[Path, Interval, list[Span]] | None = None
        """With no trip: where the last balise puts the train."""
        self._railway, self._me, self._brakes, self._train = railway, me, brakes, train
        self._stock = me["stock"]
        self._balise: Balise | None = None
        self._balise_cab = 0
        self._adopting_since_ms: int | None = None

    def enter(self) -> None:
        track, at_m, direction = self._me["entry"]
        path = Path(self._railway, [(track, direction)])
        self.trip = self._trip(path, around(path.passes(track, at_m)[0], BALISE_ERROR_M), term=0)
        self.trip.enter(self._me["entry_speed_mps"])

    def update(self, now_s: float) -> None:
        train = self._train
        if self.trip:
            for balise in train.passed:
                self.trip.position.correct(self.trip.path, balise)
            self.trip.position.advance()
            if reason := self._reason_to_give_up(self.trip):
                self.give_up(now_s, reason)
        elif train.passed:
            self._balise, self._balise_cab = train.passed[-1], train.status["cab"]
        elif train.lost_count or train.status.get("cab") != self._balise_cab:
            self._balise = None
        self.found = None
        if self._balise and not self.trip:
            length_m = self._stock["length_m"]
            self.found = locate(self._railway, self._balise, train.odometer, length_m)

    def give_up(self, now_s: float, reason: str) -> None:
        print(f"{now_s:.2f} s: leaves the train to its driver: {reason}", file=sys.stderr)
        self.trip = self._balise = self._adopting_since_ms = None

    def adoption_claim(self, now_s: float) -> Body | None:
        """Asks to speak for the train again, once it stands and the driver has handed back."""
        train, sent_ms = self._train, round(now_s * 1000)
        handed_back = train.odometer.standing and train.status["term"] % 2 == 0
        if not (self.found and handed_back and self.timetable.has_orders):
            self._adopting_since_ms = None
            return None
        self._adopting_since_ms = self._adopting_since_ms or sent_ms
        return {
            "term": train.status["term"],
            "sent_ms": sent_ms,
            "adopt": self.found[2],
            "parted": not train.status["complete"],
        }

    def on_adoption(self, grant: Body) -> None:
        since_ms, term = self._adopting_since_ms, self._train.status.get("term")
        if self.found and since_ms and grant["claim_ms"] >= since_ms and grant["term"] == term:
            path, front, _ = self.found
            self._balise = None
            self._resume(spans_of(grant["held"]), path.place(front.best), front, grant["term"])

    def change_ends(self, trip: Trip) -> None:
        least, best, most = trip.position.front
        track, at_m, direction = trip.path.place(best - self._stock["length_m"])
        held = trip.path.spans(trip.rear_at, trip.held_to)
        self._resume(held, [track, at_m, -direction], Interval(-most, -best, -least), trip.term)

    def _resume(self, held: list[Span], place: list[Any], doubt: Interval, term: int) -> None:
        """A new trip from a standstill at `place`. Of `doubt`, only the spread counts."""
        track, at_m, direction = place
        if (track, direction) not in [span.leg for span in held]:
            held = turned(held)
        self.trip = None
        if not any(span.leg[1] == direction and span.holds(track, at_m) for span in held):
            return
        path = Path(self._railway, [span.leg for span in held])
        rear_at = path.passes(held[0].track, held[0].from_m)[0]
        front_at = next(at for at in path.passes(track, at_m, direction) if at >= rear_at - 0.1)
        front = doubt.plus(around(front_at - doubt.best, 0.0))
        # Points that the train may foul keep their lie, since they cannot be thrown under it.
        fouled = [each.at for each in path.crossings if each.at - each.clearance_m < front.most]
        self.trip = self._trip(path.up_to(max([front_at, *fouled])), front, term)
        self.trip.keep(held)

    def _trip(self, path: Path, front: Interval, term: int) -> Trip:
        position = Position(self._train.odometer, front)
        return Trip(self._stock, self._brakes, self.timetable, path, position, term)

    def _reason_to_give_up(self, trip: Trip) -> str | None:
        train, front = self._train, trip.position.front
        if train.lost_count:
            return "the wheel samples stopped"
        if train.status.get("term", trip.term) != trip.term:
            return "the driver has turned the key"
        if trip.position.rejected_in_a_row >= 3:
            return "three balises in a row were not where they should be"
        if train.odometer.standing and front.most - front.least > WIDEST_AT_REST_M:
            return "its position is too vague"
        return None
