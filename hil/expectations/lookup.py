"""From a condition as written to a watch, refusing names that the run does not have."""

import math

from hil.events.catalogue import EVENTS, source_nodes
from hil.expectations.details import check_details
from hil.expectations.history import History
from hil.expectations.signals import Signal, find_signal
from hil.expectations.watches import Bounds, EventWatch, SignalWatch, Watch
from hil.files.table import BadKeyError, under
from hil.scenario.planning.plan import Plan, known
from hil.scenario.tables.expect import Condition
from hil.scenario.tables.faults import KINDS
from hil.simulation.taps import Taps
from vobc.interface.node import Detail

_A_HAIR = 1e-6


def check_expectations(plan: Plan) -> None:
    """Raises BadKeyError, with a key such as `expect[0].after.event`."""
    history = History(Taps(), {}, everything=False)
    for index, expectation in enumerate(plan.scenario.expect):
        with under(f"expect[{index}]"):
            watch_for(plan, history, expectation)
        if expectation.after:
            with under(f"expect[{index}].after"):
                watch_for(plan, history, expectation.after)


def watch_for(plan: Plan, history: History, condition: Condition) -> Watch:
    whose = f" of {condition.train}" if condition.train else ""
    if condition.signal is not None:
        signal = find_signal(plan, history, condition.signal, condition.train)
        text = f"{condition.signal}{whose} {_comparison(condition)}"
        return SignalWatch(text, signal, _bounds(condition, signal))

    wanted: dict[str, Detail] = {**condition.where}
    if condition.train:
        wanted["train"] = known("train", condition.train, plan.train_ids, "train")
    if condition.fault is not None:
        wanted["kind"] = known("fault", condition.fault, list(KINDS), "kind of fault")
        event = "fault"
    else:
        event = known("event", condition.event or "", list(EVENTS), "event")
    free_text = check_details(plan, event, condition.where)
    details = ", ".join(f"{key} {_shown(value)}" for key, value in condition.where.items())
    text = f"{condition.fault or event}{whose}" + (f" ({details})" if details else "")
    nodes = source_nodes(event, [condition.train] if condition.train else plan.train_ids)
    return EventWatch(text, history, event, wanted, free_text, nodes)


def _bounds(condition: Condition, signal: Signal) -> Bounds:
    """A comparison that can never hold is refused, since `never` would always pass with it."""
    least, most = signal.limits
    outside = f"can never hold, since {condition.signal} is from {least:g} to {most:g}"
    equals, above, below = condition.equals, condition.above, condition.below
    if isinstance(equals, str):
        equals = signal.choices[known("equals", equals, list(signal.choices), "value named")]
    if equals is not None:
        if not least <= equals <= most:
            raise BadKeyError("equals", outside)
        if signal.step == 1 and equals != round(equals):
            raise BadKeyError("equals", f"can never hold, since {condition.signal} is whole")
        if signal.step == 0 and equals != 0:
            raise BadKeyError("equals", "the samples may step over it; use above or below")
        reach = signal.step / 2 + _A_HAIR
        return Bounds(equals - reach, equals + reach)
    if above is not None and above >= most:
        raise BadKeyError("above", outside)
    if below is not None and below <= least:
        raise BadKeyError("below", outside)
    return Bounds(-math.inf if above is None else above, math.inf if below is None else below)


def _comparison(condition: Condition) -> str:
    given = {"=": condition.equals, "above": condition.above, "below": condition.below}
    return " and ".join(
        f"{word} {_shown(value)}" for word, value in given.items() if value is not None
    )


def _shown(value: bool | float | str) -> str:
    return value if isinstance(value, str) else f"{value:.10g}"
