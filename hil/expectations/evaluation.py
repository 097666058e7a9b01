"""Whether one expectation was met, once the run is over."""

import math
from bisect import bisect_left, bisect_right
from typing import NamedTuple

from hil.expectations.history import History
from hil.expectations.lookup import watch_for
from hil.expectations.watches import Sighting
from hil.scenario.planning.plan import Plan
from hil.scenario.tables.expect import Expectation


class Finding(NamedTuple):
    met: bool
    detail: str
    measured_s: float | None = None
    """From the opening of the window to the first sighting."""
    limit_s: float | None = None
    needed_more_time: bool = False


class Evaluation:
    def __init__(self, plan: Plan, history: History, expectation: Expectation) -> None:
        self._expected = expectation
        self._subject = watch_for(plan, history, expectation)
        self._trigger = expectation.after and watch_for(plan, history, expectation.after)
        self._entries = history.events["entered"]
        self._times_s: list[float] = []
        """When the subject held."""
        self._onsets_s: list[float] = []

    @property
    def name(self) -> str:
        expected = self._expected
        words = ["never"] * expected.never + [self._subject.text]
        if expected.within_s:
            words.append(f"within {expected.within_s:g} s")
        if expected.after_s or self._trigger:
            words.append("of" if expected.within_s else "from")
            words += [f"{expected.after_s:g} s"] * bool(expected.after_s)
        if self._trigger:
            words += ["after"] * bool(expected.after_s) + [self._trigger.text]
        if expected.by_s:
            words.append(f"{'until' if expected.never else 'by'} {expected.by_s:g} s")
        return expected.name or " ".join(words)

    def finding(self, ended_s: float, cut_short: bool) -> Finding:
        """The worst of its windows."""
        sightings = sorted(self._subject.news(0.0), key=lambda each: each.t_s)
        self._times_s = [each.t_s for each in sightings if each.holds]
        self._onsets_s = _onsets(sightings, self._subject.is_level)
        triggers_s = [0.0]
        if trigger := self._trigger:
            triggers_s = _onsets(list(trigger.news(0.0)), trigger.is_level)
            if not triggers_s:
                blind = trigger.blindness(0.0, ended_s)
                detail = f"Its trigger, {trigger.text}, never came{f': {blind}' if blind else ''}"
                return Finding(False, _sentence(detail), None, self._expected.within_s, True)
        findings = [self._window(each_s, ended_s, cut_short) for each_s in triggers_s]
        worst = min(
            findings, key=lambda each: (each.met, each.needed_more_time, -(each.measured_s or 0))
        )
        if findings[1:]:
            met = sum(each.met for each in findings)
            return worst._replace(detail=f"{worst.detail} Met {met} times of {len(findings)}.")
        return worst

    def _window(self, trigger_s: float, ended_s: float, cut_short: bool) -> Finding:
        expected = self._expected
        opens_s = round(trigger_s + expected.after_s, 3)
        closes_s = round(expected.by_s or opens_s + (expected.within_s or math.inf), 3)
        limit_s = None if math.isinf(closes_s) else round(closes_s - opens_s, 3)
        if opens_s > closes_s:
            return Finding(False, f"Its window opened only at {opens_s:g} s, which is too late.")
        if opens_s > ended_s:
            detail = f"The run ended at {ended_s:g} s, before the window opened at {opens_s:g} s."
            return Finding(False, detail, None, limit_s, True)

        seen_s = self._first_seen_s(opens_s)
        measured_s = None if math.isinf(seen_s) else round(seen_s - opens_s, 3)
        if measured_s is not None and (seen_s <= closes_s or not expected.never):
            met = seen_s <= closes_s and not expected.never
            return Finding(met, self._seen(opens_s, seen_s, closes_s), measured_s, limit_s)

        unfinished = closes_s > ended_s and (cut_short or limit_s is not None)
        watched_s = min(closes_s, ended_s)
        blind = self._subject.blindness(opens_s, watched_s) or self._absence()
        detail = f"Not seen from {opens_s:g} s to {watched_s:g} s"
        if blind:
            detail = f"It could not be judged: {blind}"
        elif unfinished:
            detail += ", when the run ended with the window still open"
        met = expected.never and not (blind or unfinished)
        return Finding(met, _sentence(detail), None, limit_s, unfinished)

    def _absence(self) -> str | None:
        """A train that never ran has done nothing wrong, and shown nothing."""
        train = self._expected.train
        if self._expected.event == "entered" or not (train and self._expected.never):
            return None
        ran = any(record.concerns(train) for record in self._entries)
        return None if ran else f"{train} never entered the line"

    def _first_seen_s(self, opens_s: float) -> float:
        expected, after = self._expected, self._expected.after
        # A trigger is not its own answer.
        alike = after and (after.event, after.fault) == (expected.event, expected.fault)
        only_later = alike and not (self._subject.is_level or expected.after_s)
        index = (bisect_right if only_later else bisect_left)(self._times_s, opens_s)
        return self._times_s[index] if index < len(self._times_s) else math.inf

    def _seen(self, opens_s: float, seen_s: float, closes_s: float) -> str:
        text = f"Seen at {seen_s:g} s"
        if opens_s:
            text += f", {round(seen_s - opens_s, 3):g} s after {opens_s:g} s"
        if seen_s > closes_s:
            text += f", which is {round(seen_s - closes_s, 3):g} s too late"
        began_s = self._onsets_s[bisect_right(self._onsets_s, seen_s) - 1]
        if began_s < opens_s:
            text += f"; it had been so since {began_s:g} s"
        return text + "."


def _onsets(sightings: list[Sighting], is_level: bool) -> list[float]:
    """When each event came, or each spell of a signal began."""
    held_before = [False, *(each.holds and is_level for each in sightings)]
    pairs = zip(sightings, held_before, strict=False)
    return sorted(each.t_s for each, held in pairs if each.holds and not held)


def _sentence(text: str) -> str:
    return text if text.endswith("?") else f"{text}."
