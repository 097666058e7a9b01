"""What a scenario may say, yet probably does not mean."""

from collections.abc import Iterator

from hil.scenario.planning.plan import Plan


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
