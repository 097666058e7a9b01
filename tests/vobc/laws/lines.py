"""Small scenarios for the laws' tests."""

from pathlib import Path

from hil.run.loader import make_plan


def scenario(*trains, duration_s=600, length_m=3000, stations=(), **line):
    named = [{"name": f"S{number}", "at_m": at_m} for number, at_m in enumerate(stations)]
    return {
        "duration_s": duration_s,
        "cycle_ms": 200,
        "line": {"length_m": length_m, "speed_limit_kmh": 80, "stations": named, **line},
        "trains": [{"id": f"T{number}", **train} for number, train in enumerate(trains, start=1)],
    }


def scripted(*changes):
    keys = ("at_s", "to_kmh", "rate_mps2")
    return {"name": "scripted", "profile": [dict(zip(keys, row, strict=True)) for row in changes]}


def plan_with(law, folder=Path()):
    return make_plan(scenario({"law": law}), folder)


def gap_m(run, t_s, length_m=120):
    return run.row_at("T1", t_s).front_m - length_m - run.row_at("T2", t_s).front_m


def states(run, train):
    told = [each for each in run.events if each.event == "law-state" and each.concerns(train)]
    return [each.details["state"] for each in told]


def undisturbed(run):
    """It passed, and protection never had to act."""
    return run.verdict == "pass" and not run.times("emergency-brake") + run.times("service-brake")
