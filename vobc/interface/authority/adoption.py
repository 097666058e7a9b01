"""Starting afresh from a standstill with track that the train already holds.

That happens when it changes ends, and when another node begins to speak for it.
"""

from collections.abc import Sequence

from vobc.interface.authority.holding import Holding
from vobc.interface.authority.itinerary import Itinerary
from vobc.interface.stock import Stock
from vobc.interface.track.geometry import Place, Span, distance_along, turned
from vobc.interface.track.layout import Layout
from vobc.interface.track.path import Path


def adopt(
    layout: Layout,
    stock: Stock,
    term: int,
    held: Sequence[Span],
    front: Place,
    itinerary: Itinerary,
    beyond_m: float = 0.0,
) -> tuple[Holding, float] | None:
    """Plan on from `front`, keeping the held track that is behind it or on the new path.

    The front may be up to `beyond_m` further on. Points that it may foul keep their lie, since they
    cannot be thrown under it.

    Returns the holding and where the front is on its path, or None if the front is not on `held`.
    """
    if front.leg not in [span.leg for span in held]:
        held = turned(held)
    into_m = distance_along(held, front.track, front.at_m)
    if into_m is None:
        return None
    old = Path.over(layout, held)
    rear_at = held[0].leg.direction * held[0].from_m
    front_at = rear_at + into_m
    fouled = [
        at for at, points, _ in old.crossings if at - points.clearance_m < front_at + beyond_m
    ]
    kept = old.leg_index(max([front_at, *fouled])) + 1
    path = itinerary.plan(Path(layout, old.legs[:kept]), front_at)

    held_to = rear_at
    for span, leg in zip(held, path.legs, strict=False):
        if span.leg != leg:
            break
        held_to += span.length_m
    train = itinerary.orders.train
    return Holding(train, term, stock, path, (rear_at, held_to), itinerary.ends_at), front_at
