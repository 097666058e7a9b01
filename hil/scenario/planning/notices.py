"""What a scenario may say, yet probably does not mean."""

from collections.abc import Iterator, Sequence

from hil.scenario.planning.journeys import Journey
from hil.scenario.planning.lineside import STOPPING_BALISES_M
from hil.scenario.planning.plan import Plan
from vobc.driving.ato_limits import planned_brake_mps2
from vobc.interface.authority.stretches import berth_m
from vobc.interface.track.geometry import Leg, Place
from vobc.interface.track.path import Path

STEEPEST_APPROACH_PERMILLE = 25
"""Of a fall into a platform that needs no closer balises."""

_LEAST_START_MPS2 = 0.02
_CLOSE_BALISES_M = 15


def late_cues(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    starts = {f"trains[{n}]": train.depart_s for n, train in enumerate(scenario.trains)}
    for key, cues in (("faults", scenario.faults), ("commands", scenario.commands)):
        starts |= {f"{key}[{n}]": (cue.at_s or 0) + cue.after_s for n, cue in enumerate(cues)}
    late = [key for key, at_s in starts.items() if at_s >= scenario.duration_s]
    if late:
        yield (
            f"{late[0]}{f' and {len(late) - 1} more' * bool(late[1:])} will not happen: the run "
            f"ends first, at duration_s = {scenario.duration_s:g}."
        )


def journey_notices(train: str, ways: Sequence[Journey]) -> Iterator[str]:
    """Where a train cannot start, or can hardly stop. The worst place of each."""
    stock = ways[0].profile.stock
    rises = [pair for journey in ways for pair in _mean_rises(journey)]
    rise, place = max(rises, key=lambda pair: pair[0])
    needed_mps2 = rise * stock.gravity_mps2 + stock.resistance_mps2(0) + _LEAST_START_MPS2
    if stock.traction_mps2(0) < needed_mps2:
        yield (
            f"{train} cannot start {_on(rise, place)}: that needs {needed_mps2:.2f} m/s², and its "
            f"traction gives {stock.traction_mps2(0):.2f}. If it stops there, it stays."
        )
    rise, place = min(rises, key=lambda pair: pair[0])
    if (rate_mps2 := planned_brake_mps2(stock, rise)) < stock.planned_brake_mps2 / 2:
        yield (
            f"{train} can hardly stop {_on(rise, place)}: its service brake leaves it "
            f"{rate_mps2:.2f} m/s² there, against the {stock.planned_brake_mps2:g} planned."
        )


def steep_approaches(plan: Plan) -> Iterator[str]:
    """Slide may hide all the while a train brakes, and on a steep fall it brakes for long."""
    if plan.scenario.line.balise_spacing_m <= _CLOSE_BALISES_M:
        return
    for station, stop, _ in plan.layout.platforms:
        path = Path(plan.layout, [stop.leg])
        mark_at = next(path.passes_facing(stop))
        rise = path.gradients().lowest(max(0.0, mark_at - max(STOPPING_BALISES_M)), mark_at)
        if -rise * 1000 > STEEPEST_APPROACH_PERMILLE + 0.1:
            yield (
                f"The approach to {station} on track {stop.track} falls at {-rise * 1000:.3g} ‰. A "
                "train that creeps in may know its place too poorly to reach the mark or open its "
                f"doors. balise_spacing_m = {_CLOSE_BALISES_M} prevents that."
            )
            return


def short_loops(plan: Plan) -> Iterator[str]:
    """One-way track between two single lines, on which a train cannot wait clear of both."""
    layout = plan.layout
    for track in layout.tracks.values() if plan.trains[1:] else ():
        leg = Leg(track.id, track.directions[0])
        ends = [layout.exits(leg), layout.exits(leg.reversed())]
        if track.two_way or not all(
            len(ways) == 1 and ways[0].points and layout.tracks[ways[0].leg.track].two_way
            for ways in ends
        ):
            continue
        clear_m = track.length_m - sum(way.points.clearance_m for (way,) in ends if way.points)
        longest = max(plan.trains, key=lambda train: berth_m(train.stock))
        if clear_m < berth_m(longest.stock):
            yield (
                f"The loop {track.id} is too short to pass in: {longest.id} needs "
                f"{berth_m(longest.stock):g} m clear of the points, with its margin, and there are "
                f"{clear_m:g}. Trains that meet there may block each other for good."
            )


def _mean_rises(journey: Journey) -> Iterator[tuple[float, Place]]:
    """Under the whole train, wherever that may be at its greatest or its least."""
    stock, path = journey.profile.stock, journey.path
    changes = (at + back for at in path.gradients().starts[1:] for back in (0, stock.length_m))
    on_the_way = (at for at in changes if journey.front_at < at < journey.ends_at)
    for at in (journey.front_at, *on_the_way, journey.ends_at):
        yield round(journey.profile.slope.at(at)[0] / stock.gravity_mps2, 6), path.place(at)


def _on(rise: float, place: Place) -> str:
    return f"on the {rise * 1000:+.3g} ‰ at {place.at_m:.0f} m on track {place.track}"
