"""Lines of several shapes, as a scenario's `line` table."""

from hil.run.loader import make_plan
from tests.support import EXAMPLES


def _line(tracks, points=(), joints=()):
    """The first two tracks have stations, A and B."""
    line = {
        "speed_limit_kmh": 80,
        "tracks": [
            {"id": name, "length_m": length_m, "direction": "both"}
            for name, length_m in tracks.items()
        ],
        "points": [
            {"id": f"P{number}", "toe": toe, "normal": normal, "reverse": reverse}
            for number, (toe, normal, reverse) in enumerate(points, start=1)
        ],
        "joints": [list(joint) for joint in joints],
    }
    for track, station in zip(line["tracks"], "AB", strict=False):
        track["stations"] = [{"name": station, "at_m": 300, "direction": "up"}]
    return line


LINES = {
    "plain": {"length_m": 2000, "speed_limit_kmh": 80},
    "harbour": {"file": "lines/harbour.toml"},
    "junction": _line(
        {"trunk": 1000, "north": 1500, "south": 900, "depot": 500, "beach": 700},
        [("trunk.end", "north.start", "south.start"), ("south.end", "beach.end", "depot.start")],
    ),
    "passing-loop": _line(
        {"west": 800, "through": 600, "loop": 700, "east": 800},
        [("west.end", "through.start", "loop.start"), ("east.start", "through.end", "loop.end")],
    ),
    "double-track": _line(
        {"up-a": 1000, "up-b": 1000, "down-a": 1080, "down-b": 920, "cross": 80},
        [("up-a.end", "up-b.start", "cross.start"), ("down-b.start", "down-a.end", "cross.end")],
    ),
    "ring": _line({"a": 900, "b": 700}, joints=[("a.end", "b.start"), ("b.end", "a.start")]),
    "balloon": _line(
        {"stem": 1000, "out": 600, "back": 600},
        [("stem.end", "out.start", "back.end")],
        [("out.end", "back.start")],
    ),
}


def plan_on(name):
    line, train = LINES[name], {"id": "T1", "at_m": 500}
    if "tracks" in line:
        train |= {"track": line["tracks"][0]["id"], "direction": "up", "destination": "B"}
    elif "file" in line:
        train |= {"track": "east-a", "destination": "Heath"}
    return make_plan({"line": line, "trains": [train]}, EXAMPLES)
