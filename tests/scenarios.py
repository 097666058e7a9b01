"""Small scenarios that tests vary."""

import tomllib

from tests.support import EXAMPLES


def example(name, **changes):
    scenario = tomllib.loads((EXAMPLES / f"{name}.toml").read_text("utf-8"))
    return scenario | changes


def plain(trains=({"id": "T1"},), faults=(), duration_s=300, line=None, **more):
    """A level line with no stations, unless `line` says otherwise."""
    return {
        "duration_s": duration_s,
        "line": {"length_m": 1500, "speed_limit_kmh": 80} | (line or {}),
        "trains": list(trains),
        "faults": list(faults),
        **more,
    }


def stations(dwell_s=5, **places):
    return [{"name": name, "at_m": at_m, "dwell_s": dwell_s} for name, at_m in places.items()]


def fault(kind, train="T1", **more):
    cue = {} if more.keys() & {"at_s", "at_m", "on"} else {"at_s": 0}
    return {"kind": kind} | ({"train": train} if train else {}) | cue | more
