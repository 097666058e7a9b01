"""Draws a small railway of its own for a run: its layout, its gradients and three to six trains.

No timetable here can block itself, so a deadlock is always a fault of the control.
"""

from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple

from hil.scenario.planning.lineside import STOPPING_BALISES_M
from hil.scenario.planning.notices import STEEPEST_APPROACH_PERMILLE

Table = dict[str, Any]

STEEPEST_PERMILLE = 50
_PULL_MPS2 = 0.0091 * STEEPEST_PERMILLE
_CLEARANCE_M = 20
_HEADWAY_S = 35.0
_JOURNEY_S = 120.0


class Railway(NamedTuple):
    layout: str
    line: Table
    trains: list[Table]
    window_s: float
    """About how long it runs with no faults."""


def draw_railway(random: Random) -> Railway:
    layout = random.choice(list(LAYOUTS))
    site = _Site(random)
    line, starts = LAYOUTS[layout](site)
    trains = [
        {"id": f"T{number}", "stock": stock, **start}
        for number, (stock, start) in enumerate(zip(site.fleet, starts, strict=False), start=1)
    ]
    line |= {
        "speed_limit_kmh": random.choice((45, 60, 80)),
        "dwell_s": random.choice((5, 8, 12)),
        "balise_spacing_m": random.choice((80, 150, 250)),
        "axle_counter_spacing_m": random.choice((150, 250, 500)),
    }
    return Railway(layout, line, trains, _JOURNEY_S + _HEADWAY_S * (len(trains) - 1))


def _stock(random: Random) -> Table:
    """It can start, and stop with its brakes at their weakest, on any gradient drawn."""

    def between(low: float, high: float) -> float:
        return round(random.uniform(low, high), 2)

    length_m = random.choice((30, 45, 60, 90, 120))
    mass_t, guaranteed_mps2 = round(length_m * between(1.3, 1.9)), between(0.85, 1.15)
    traction_kn = round(mass_t * 1.08 * between(_PULL_MPS2 + 0.25, 1.25))
    return {
        "length_m": length_m,
        "mass_t": mass_t,
        "max_traction_kn": traction_kn,
        "max_power_kw": round(traction_kn * between(8, 14)),
        "resistance_n": [12 * mass_t, 0.15 * mass_t, 6],
        "service_brake_mps2": between(0.95, 1.25),
        "planned_brake_mps2": between(0.55, 0.8),
        "guaranteed_brake_mps2": guaranteed_mps2,
        "emergency_brake_mps2": round(guaranteed_mps2 * between(1.05, 1.3), 2),
        "response_s": between(0.05, 0.25),
        "brake_build_up_s": between(0.6, 1.4),
        "margin_m": random.choice((20, 35, 55)),
    }


class _Site:
    """The fleet, and tracks to suit it."""

    def __init__(self, random: Random) -> None:
        self.random = random
        self.fleet = [_stock(random) for _ in range(random.choice((3, 3, 3, 4, 4, 5, 6)))]
        self.longest_m = max(stock["length_m"] for stock in self.fleet)
        self.berth_m = max(stock["length_m"] + stock["margin_m"] for stock in self.fleet) + 55
        self._steepest = random.choice((0, 20, 35, STEEPEST_PERMILLE))

    def track(self, name: str, length_m: float, direction: str = "up", **stops: float) -> Table:
        """A stop's place is counted back from the end that trains run towards."""
        random = self.random
        length_m = round(length_m)
        stations: list[Table] = [
            {"name": station, "at_m": before_m if direction == "down" else length_m - before_m}
            for station, before_m in stops.items()
        ]
        track: Table = {
            "id": name,
            "length_m": length_m,
            "direction": direction,
            "stations": stations,
        }
        edges = sorted(random.sample(range(0, length_m + 1, 5), 4))
        track["gradients"] = [
            {
                "from_m": low,
                "to_m": high,
                "permille": random.choice((-1, -0.5, 0.5, 1)) * self._steepest,
            }
            for low, high in ((edges[0] // 2, edges[2]), (edges[2], length_m))
            if low < high and random.random() < 0.7
        ]
        for station in stations:
            _ease_approach(track["gradients"], station["at_m"], -1 if direction == "down" else 1)
        stretch = {"from_m": edges[1], "to_m": edges[2]}
        if random.random() < 0.25:
            track["limits"] = [stretch | {"speed_kmh": random.choice((25, 35, 45))}]
        elif random.random() < 0.15:
            track["curves"] = [stretch | {"radius_m": random.choice((150, 300)), "cant_mm": 100}]
        return track

    def dead_end(
        self, name: str, length_m: float, station: str, towards: str
    ) -> tuple[Table, list[str]]:
        """A two-way platform, and its buffer stop if it has one."""
        buffered = self.random.random() < 0.5
        beyond_m = self.random.choice((25, 40, 70)) if buffered else 10
        track = self.track(name, length_m + beyond_m, towards, **{station: beyond_m})
        track["direction"], track["stations"][0]["direction"] = "both", towards
        return track, [f"{name}.{'end' if towards == 'up' else 'start'}"] * buffered

    def in_turn(self, *entries: Table) -> list[Table]:
        """Each train enters at one of these places, a little after the one before it."""
        starts, depart_s = [], 0.0
        for number in range(len(self.fleet)):
            moving = {"speed_kmh": 20} if self.random.random() < 0.25 else {}
            starts.append(entries[number % len(entries)] | moving | {"depart_s": round(depart_s)})
            depart_s += self.random.uniform(0.3, 1.3) * _HEADWAY_S
        return starts


def _ease_approach(gradients: list[Table], mark_m: float, towards: int) -> None:
    """A steeper fall into a platform needs closer balises, and loading gives a notice of that."""
    for gradient in gradients:
        far_end_m = gradient["to_m" if towards > 0 else "from_m"]
        if (mark_m - far_end_m) * towards < max(STOPPING_BALISES_M):
            rise = max(gradient["permille"] * towards, -STEEPEST_APPROACH_PERMILLE)
            gradient["permille"] = rise * towards


def _points(name: str, toe: str, normal: str, reverse: str) -> Table:
    return {
        "id": name,
        "toe": toe,
        "normal": normal,
        "reverse": reverse,
        "clearance_m": _CLEARANCE_M,
    }


def _plain(site: _Site) -> tuple[Table, list[Table]]:
    buffered = site.random.random() < 0.4
    beyond_m = site.random.choice((25, 50)) * buffered
    track = site.track("main", 600 + beyond_m, A=site.random.choice((250, 350)), B=beyond_m)
    line = {"tracks": [track], "buffer_stops": ["main.end"] * buffered}
    return line, site.in_turn({"track": "main"})


def _fork(site: _Site) -> tuple[Table, list[Table]]:
    branches = [site.track(name, site.berth_m + 60, "up", **{name.upper(): 10}) for name in "lr"]
    trunk = site.track("trunk", 330, A=site.random.choice((55, 160)))
    line = {
        "tracks": [trunk, *branches],
        "points": [_points("P1", "trunk.end", "l.start", "r.start")],
    }
    return line, site.in_turn(*({"track": "trunk", "destination": name} for name in "LR"))


def _terminus(site: _Site) -> tuple[Table, list[Table]]:
    platform, buffer_stops = site.dead_end("platform", site.longest_m + 45, "Terminus", "up")
    tracks = [
        site.track("north", 150),
        site.track("south", 150),
        site.track("trunk", site.random.choice((60, site.berth_m + 2 * _CLEARANCE_M + 10))),
        platform,
        site.track("return", site.berth_m + 60, "down", Depot=10),
    ]
    points = [
        _points("P1", "trunk.start", "north.end", "south.end"),
        _points("P2", "platform.start", "trunk.end", "return.end"),
    ]
    entries = ({"track": name, "route": ["Terminus", "Depot"]} for name in ("north", "south"))
    return {"tracks": tracks, "points": points, "buffer_stops": buffer_stops}, site.in_turn(
        *entries
    )


def _ring(site: _Site) -> tuple[Table, list[Table]]:
    del site.fleet[4:]
    names = "abcd"[: len(site.fleet)]
    tracks = [site.track(name, site.berth_m + 50, "up", **{name.upper(): 40}) for name in names]
    joints = [
        [f"{name}.end", f"{following}.start"]
        for name, following in zip(names, names[1:] + "a", strict=True)
    ]
    starts = [
        {
            "track": name,
            "at_m": site.berth_m - 35,
            "route": [before.upper(), name.upper()][: site.random.randint(1, 2)],
        }
        for name, before in zip(names, names[-1] + names, strict=False)
    ]
    return {"tracks": tracks, "joints": joints}, starts


def _loop_tracks(site: _Site) -> list[Table]:
    length_m = site.berth_m + 2 * _CLEARANCE_M + site.random.choice((5, 60))
    return [site.track(name, length_m, name, M=_CLEARANCE_M + 35) for name in ("up", "down")]


def _loop_points() -> list[Table]:
    return [
        _points("P1", "west.end", "up.start", "down.start"),
        _points("P2", "east.start", "up.end", "down.end"),
    ]


def _single_track(site: _Site) -> tuple[Table, list[Table]]:
    """Trains run through, both ways, and pass in a loop."""
    del site.fleet[4:]
    exit_m = site.berth_m + 40
    tracks = [
        site.track("west-in", 80),
        site.track("west-out", exit_m, "down", W=10),
        site.track("west", 90, "both"),
        *_loop_tracks(site),
        site.track("east", 90, "both"),
        site.track("east-in", 80, "down"),
        site.track("east-out", exit_m, E=10),
    ]
    points = [
        *_loop_points(),
        _points("P3", "west.start", "west-in.end", "west-out.end"),
        _points("P4", "east.end", "east-out.start", "east-in.start"),
    ]
    entries = ({"track": "west-in", "destination": "E"}, {"track": "east-in", "destination": "W"})
    return {"tracks": tracks, "points": points}, site.in_turn(*entries)


def _shuttle(site: _Site) -> tuple[Table, list[Table]]:
    """Two termini and a loop: four places to stand, so three trains can always move."""
    west, west_buffer = site.dead_end("west", site.longest_m + 50, "W", "down")
    east, east_buffer = site.dead_end("east", site.longest_m + 50, "E", "up")
    up, down = _loop_tracks(site)
    line = {
        "tracks": [west, up, down, east],
        "points": _loop_points(),
        "buffer_stops": west_buffer + east_buffer,
    }
    starts = [
        {"track": "up", "at_m": up["stations"][0]["at_m"] - 8, "route": ["E", "M"]},
        {"track": "down", "at_m": down["stations"][0]["at_m"] + 8, "route": ["W", "M"]},
        {
            "track": "west",
            "direction": "up",
            "at_m": west["length_m"] - _CLEARANCE_M - 16,
            "route": ["E"],
        },
    ]
    return line, starts


LAYOUTS: dict[str, Callable[[_Site], tuple[Table, list[Table]]]] = {
    "plain": _plain,
    "fork": _fork,
    "terminus": _terminus,
    "ring": _ring,
    "single-track": _single_track,
    "shuttle": _shuttle,
}
