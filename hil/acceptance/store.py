"""An acceptance's folder, which keeps each result as it comes so that a later call can go on."""

import json
import shutil
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hil.acceptance.case import Case
from hil.acceptance.maps import export_map
from hil.acceptance.results import CaseResult
from hil.acceptance.subject import Subject
from hil.devices.programs.fingerprint import fingerprint
from hil.errors import out_is_taken, out_is_unwritable, results_are_lost

ACCEPTANCE_FORMAT = 1
_RESULTS = "cases.jsonl"
_FILES = (_RESULTS, "summary.json", "junit.xml", "report.html", "maps")


def identity(subject: Subject, cases: Sequence[Case]) -> dict[str, Any]:
    """Results are kept only for the same cases, on the same build, by the same release."""
    return {
        "format": ACCEPTANCE_FORMAT,
        "version": version("vobc-hil"),
        "role": subject.role,
        "runner": "lockstep" if subject.fast else "real-time",
        "cycle_ms": subject.cycle_ms,
        "fingerprint": subject.bench_path and fingerprint(subject.bench_path),
        "can": [*subject.can],
        "cases": [case.id for case in cases],
    }


def read_results(folder: Path) -> tuple[Any, list[CaseResult]]:
    """Its identity, and the results that stand. A line cut short by a crash is left out."""
    first, *rest = (folder / _RESULTS).read_bytes().splitlines() or [b""]
    results = {}
    for line in rest:
        try:
            result = CaseResult.model_validate_json(line)
        except ValidationError:
            continue
        results[result.id] = result
    return json.loads(first), [each for each in results.values() if each.result != "invalid"]


class Store:
    def __init__(
        self, folder: Path, subject: Subject, cases: Sequence[Case], overwrite: bool
    ) -> None:
        self.folder = folder
        self.identity = identity(subject, cases)
        try:
            found = [] if overwrite else self._earlier(len(cases))
            # The fingerprint does not cover all of a program, such as what a script starts.
            self.earlier = [] if subject.is_cheap_to_repeat else found
            self.begins_anew = bool(found and not self.earlier)
            for path in (folder / name for name in _FILES):
                if path.is_dir():
                    shutil.rmtree(path)
                elif path.name != _RESULTS:
                    path.unlink(missing_ok=True)
            folder.mkdir(parents=True, exist_ok=True)
            if self.earlier:
                self._append("")
            else:
                (folder / _RESULTS).write_text(json.dumps(self.identity) + "\n", encoding="utf-8")
        except OSError as error:
            raise out_is_unwritable(folder, error) from None
        for name in dict.fromkeys(case.map_name for case in cases):
            export_map(name, subject.cycle_ms, folder / "maps" / name)

    def keep(self, result: CaseResult) -> None:
        try:
            self._append(result.model_dump_json())
        except OSError as error:
            raise results_are_lost(self.folder, error) from None

    def _append(self, line: str) -> None:
        with (self.folder / _RESULTS).open("a", encoding="utf-8") as stream:
            stream.write(line + "\n")

    def _earlier(self, count: int) -> list[CaseResult]:
        if not (self.folder / _RESULTS).exists():
            if found := [name for name in _FILES if (self.folder / name).exists()]:
                raise out_is_taken(self.folder, f"other results ({found[0]})")
            return []
        try:
            theirs, results = read_results(self.folder)
        except ValueError:
            raise out_is_taken(self.folder, f"a {_RESULTS} that cannot be read") from None
        if theirs != self.identity:
            raise out_is_taken(self.folder, "the acceptance of another build, or of other cases")
        if len(results) == count:
            raise out_is_taken(self.folder, "an acceptance that is finished")
        return results
