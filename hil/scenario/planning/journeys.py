"""The ways that a train is to take, each from its entry or a change of ends to the next."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from vobc.driving.entry import fastest_entry_mps
from vobc.interface.authority.itinerary import Itinerary
from vobc.interface.radio.messages import Call, Orders, Restriction
from vobc.interface.stock import Stock
from vobc.interface.track.geometry import Place
from vobc.interface.track.layout import Layout
from vobc.interface.track.path import Path
from vobc.interface.track.routing import path_at
from vobc.protection.braking import WorstCase
from vobc.protection.speed_profile import SpeedProfile

_MOST_CALLS = 1000
"""Of one journey. Beyond this it can only be running round a ring again."""
_SHORT_OF_THE_END_M = 30.0


@dataclass(frozen=True)
class Journey:
    path: Path
    profile: SpeedProfile
    front_at: float
    first_stop_at: float
    ends_at: float
    last_call: Call | None
    """None for a train that runs off the line's end."""

    def fastest_start_mps(self, restrictions: Sequence[Restriction] = ()) -> float:
        profile = self.profile
        if restrictions:
            profile = SpeedProfile(self.path, profile.stock, profile.worst, restrictions)
        return fastest_entry_mps(profile, self.front_at, self.first_stop_at)


def journeys(
    layout: Layout, stock: Stock, cycle_s: float, entry: Place, calls: Sequence[Call]
) -> list[Journey]:
    """In order. One that repeats an earlier one is left out."""
    found: dict[tuple[Place, ...], Journey] = {}
    front = entry
    its_calls: list[Call] = []
    for number, call in enumerate(calls, start=1):
        its_calls.append(call)
        if call.turn_back or number == len(calls):
            if (key := (front, *(each.stop for each in its_calls))) not in found:
                found[key] = _journey(layout, stock, cycle_s, front, its_calls)
            track, at_m, direction = call.stop
            front, its_calls = Place(track, at_m - direction * stock.length_m, -direction), []
    return [*found.values()] or [_journey(layout, stock, cycle_s, entry, [])]


def _journey(
    layout: Layout, stock: Stock, cycle_s: float, front: Place, calls: Sequence[Call]
) -> Journey:
    planned = tuple(calls[:_MOST_CALLS])
    itinerary = Itinerary(Orders(train="", revision=0, first_call=0, calls=planned))
    path, front_at = path_at(layout, front)
    path = itinerary.plan(path, front_at)
    off_the_end_at = path.edges[-1] - _SHORT_OF_THE_END_M
    return Journey(
        path,
        SpeedProfile(path, stock, WorstCase.of(stock, cycle_s)),
        front_at,
        off_the_end_at if itinerary.stop_at == math.inf else itinerary.stop_at,
        off_the_end_at if itinerary.ends_at == math.inf else itinerary.ends_at,
        planned[-1] if planned else None,
    )
