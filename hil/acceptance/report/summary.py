"""summary.json and junit.xml of an acceptance."""

import json
import platform
import shlex
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, get_args
from xml.etree.ElementTree import Element, SubElement

from hil.acceptance.acceptance import Acceptance
from hil.acceptance.catalogue import suite_of
from hil.acceptance.duties import DUTIES
from hil.acceptance.results import CaseResult, Result, time_of_day, verdict_of, worst_of
from hil.acceptance.subject import Subject
from hil.recording.junit import add_case, add_properties, write_suite, xml_text
from vobc.interface.functions import Function

_JUNIT_TAGS = {"fail": "failure", "invalid": "error", "waived": "skipped"}


def command_for(subject: Subject, *more: object) -> str:
    words: list[object] = ["vobc", "accept", subject.role]
    words += ["--bench", subject.bench_path] if subject.bench_path else []
    words += ["--fast"] * subject.fast
    words += ["--cycle-ms", subject.cycle_ms] if subject.cycle_ms != 50 else []
    words += [word for each in subject.can for word in ("--can", each)]
    words += ["--broker", subject.broker] if subject.broker else []
    return shlex.join(map(str, [*words, *more]))


def scope_of(results: Sequence[CaseResult], role: str, functions: tuple[Function, ...] = ()) -> str:
    """What a verdict covers, in words that follow it."""
    counts, whole = Counter(each.result for each in results), len(suite_of(role, functions))
    words: dict[Result, str] = {
        "pass": "passed",
        "fail": "failed",
        "invalid": "invalid",
        "waived": "waived",
    }
    parts = ", ".join(f"{counts[kind]} {word}" for kind, word in words.items() if counts[kind])
    only = f" Only {len(results)} of the suite's {whole} were chosen." * (len(results) < whole)
    scope = f"{len(results)} case{'s' * (len(results) != 1)}: {parts}.{only}"
    if counts["waived"]:
        judged = counts["pass"] + counts["fail"]
        scope += f" The verdict covers only {judged} of the suite's {whole}."
    if len(sittings := _sittings(results)) > 1:
        times = ", ".join(each["began"] or "an unrecorded time" for each in sittings)
        scope += (
            f" It was gathered in {len(sittings)} sittings, begun at {times}."
            " The bench cannot tell that the device stayed the same between them."
        )
    return scope


def is_partial_pass(summary: dict[str, Any]) -> bool:
    return bool(summary["verdict"] == "pass" and not summary["whole_suite"])


def headline_of(summary: dict[str, Any]) -> str:
    return "PASS IN PART" if is_partial_pass(summary) else str(summary["verdict"]).upper()


def _judged(results: Sequence[CaseResult]) -> list[CaseResult]:
    return [each for each in results if each.result in ("pass", "fail")]


def _sittings(results: Sequence[CaseResult]) -> list[dict[str, Any]]:
    in_turn = sorted(_judged(results), key=lambda each: each.sitting)
    sittings = {began: [*its] for began, its in groupby(in_turn, key=lambda each: each.sitting)}
    return [
        {"began": began, "ended": max(e.finished for e in its), "cases": [e.id for e in its]}
        for began, its in sittings.items()
    ]


def _result_of_duty(results: Sequence[CaseResult], cases: int) -> str:
    worst = worst_of(results)
    return "partial" if worst == "pass" and len(_judged(results)) < cases else worst


def summarise(acceptance: Acceptance, identity: dict[str, Any]) -> dict[str, Any]:
    subject, results = acceptance.subject, acceptance.results
    maps = {case.id: case.map_name for case in acceptance.cases}
    counts = Counter(each.result for each in results)
    cases_by_duty = Counter(case.duty for case in suite_of(subject.role, subject.functions))
    return {
        "format": identity["format"],
        "verdict": verdict_of(results),
        "scope": scope_of(results, subject.role, subject.functions),
        "whole_suite": len(_judged(results)) == cases_by_duty.total(),
        "sittings": _sittings(results),
        **{key: identity[key] for key in ("role", "version", "runner", "cycle_ms")},
        "finished": time_of_day(),
        "host": f"{platform.system()} {platform.machine()}, Python {platform.python_version()}",
        "run_s": round(sum(each.run_s for each in results), 1),
        "device": _device(subject) | {"fingerprint": identity["fingerprint"]},
        "buses": acceptance.buses,
        "counts": {kind: counts[kind] for kind in get_args(Result)},
        "duties": [
            {
                "id": duty,
                "title": DUTIES[duty],
                "result": _result_of_duty([*its], cases_by_duty[duty]),
            }
            for duty, its in groupby(results, key=lambda each: each.duty)
        ],
        "cases": [
            {
                **each.model_dump(include={"id", "title", "result", "detail", "attempts"}),
                "duty": each.duty,
                "map": maps[each.id],
                "measures": [measure.model_dump() for measure in each.measures],
                "command": command_for(subject, "--only", each.id),
            }
            for each in results
        ],
    }


def _device(subject: Subject) -> dict[str, Any]:
    external = subject.external
    if external is None:
        return {"node": subject.node, "kind": "emulated"}
    kind = "stepped program" if external.stepped else "program" if external.command else "device"
    return {
        "node": subject.node,
        "kind": kind,
        "description": subject.description,
        "bench_file": str(subject.bench_path),
        "command": external.command and [*external.command.words],
        "reset": external.reset and [*external.reset.words],
        "mapping": external.speech and external.speech.name,
        "emulated_parts": external.emulated_parts,
        "lacks": [*subject.lacks],
    }


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    text = json.dumps(summary, indent=2, ensure_ascii=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
    suite = Element("testsuite", name=f"accept.{summary['role']}", time=str(summary["run_s"]))
    facts = {key: summary[key] for key in ("verdict", "scope", "runner", "version")}
    add_properties(suite, facts | {f"device.{k}": v for k, v in summary["device"].items() if v})
    for case in summary["cases"]:
        tag = _JUNIT_TAGS.get(case["result"])
        problems = [case["detail"], f"To run it alone: {case['command']}"] if tag else []
        element = add_case(
            suite, case["duty"], f"{case['id']} {case['title']}", tag or "", problems
        )
        if not tag:
            SubElement(element, "system-out").text = xml_text(case["detail"])
    write_suite(folder / "junit.xml", suite)
