"""Finds the places where protection leaves a train only a crawl."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from hil.scenario.planning.journeys import Journey, journeys
from hil.scenario.planning.plan import Plan, commanded_span
from vobc.driving.entry import cruising_speeds
from vobc.interface.radio.messages import Restriction
from vobc.interface.track.geometry import Place
from vobc.protection.speed_profile import SpeedProfile

_SLOW_MPS = 10 / 3.6
_MOST_NOTICES = 10


class _Crawl(NamedTuple):
    place: Place
    cruise_kmh: float
    limit_kmh: float


def crawl_notices(plan: Plan) -> Iterator[str]:
    """One for each place, under the line's own limits and under those that commands impose."""
    temporary = [
        Restriction(span, command.speed_kmh)
        for command in plan.scenario.commands
        if command.speed_kmh and (span := commanded_span(plan.railway, command))
    ]
    found: dict[_Crawl, dict[str, None]] = defaultdict(dict)
    for train in plan.trains:
        for way in journeys(plan.layout, train.stock, plan.cycle_s, train.entry, train.calls):
            for crawl in (*_crawls(way, ()), *(_crawls(way, temporary) if temporary else ())):
                found[crawl][train.id] = None
    for crawl, trains in list(found.items())[:_MOST_NOTICES]:
        yield _notice(crawl, [*trains], bool(plan.layout.overspeed_tolerance_mps))
    if (more := len(found) - _MOST_NOTICES) > 0:
        yield f"Trains will crawl in {more} more places."


def _crawls(way: Journey, restrictions: Sequence[Restriction]) -> Iterator[_Crawl]:
    profile = way.profile
    if restrictions:
        profile = SpeedProfile(way.path, profile.stock, profile.worst, restrictions)
    speeds = cruising_speeds(profile, way.front_at, way.ends_at)
    for limit_mps, under_it in groupby(speeds, key=lambda each: each[2]):
        at, cruise_mps, _ = min(under_it, key=lambda each: each[1])
        if cruise_mps < max(limit_mps / 2, min(_SLOW_MPS, 0.75 * limit_mps)):
            place = way.path.place(at)
            place = place._replace(at_m=round(place.at_m))
            yield _Crawl(place, round(cruise_mps * 3.6, 1), round(limit_mps * 3.6, 1))


def _notice(crawl: _Crawl, trains: Sequence[str], has_tolerance: bool) -> str:
    place, cruise_kmh, limit_kmh = crawl
    who = trains[0] + f" and {len(trains) - 1} more" * (len(trains) > 1)
    how = f"run at about {cruise_kmh:.1f} km/h," if cruise_kmh else "come to a stand,"
    share = "under half of" if cruise_kmh < limit_kmh / 2 else "well under"
    cure = "A greater" if has_tolerance else "Setting"
    return (
        f"{who} will {how} {share} the {limit_kmh:g} km/h limit, from {place.at_m:.0f} m on track "
        f"{place.track}, since a runaway must not break that limit. {cure} "
        "overspeed_tolerance_kmh, a shorter cycle or a quicker brake leaves it more."
    )
