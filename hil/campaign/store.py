"""A campaign's folder. Each result is added as it comes, so an interrupted campaign can go on."""

import json
import shutil
from pathlib import Path

import tomli_w
from pydantic import ValidationError

from hil.campaign.campaign import CAMPAIGN_FORMAT, Campaign, Result
from hil.errors import InputError, out_is_taken
from hil.files.table import check_format

_FILES = ("campaign.json", "results.jsonl", "summary.json", "report.html")
_IDENTITY = ("scenario", "seed", "vary", "programs")


class Store:
    def __init__(self, folder: Path, campaign: Campaign, overwrite: bool) -> None:
        self.folder = folder
        self.results: dict[int, Result] = {}
        self._lines = folder / "results.jsonl"
        if overwrite:
            for name in _FILES:
                (folder / name).unlink(missing_ok=True)
            shutil.rmtree(folder / "failures", ignore_errors=True)
        if (folder / "campaign.json").exists():
            self._resume(campaign)
        elif any((folder / name).exists() for name in _FILES):
            raise out_is_taken(folder, "other results")
        else:
            folder.mkdir(parents=True, exist_ok=True)
            (folder / "campaign.json").write_text(campaign.model_dump_json(indent=2), "utf-8")

    def add(self, result: Result) -> None:
        if result.shrunk:
            path = self.folder / failure_file(result.run)
            path.parent.mkdir(exist_ok=True)
            path.write_text(tomli_w.dumps(result.shrunk), encoding="utf-8")
        with self._lines.open("a", encoding="utf-8", newline="\n") as lines:
            lines.write(result.model_dump_json() + "\n")
        self.results[result.run] = result

    def _resume(self, campaign: Campaign) -> None:
        path = self.folder / "campaign.json"
        try:
            stored = json.loads(path.read_bytes())
            check_format(stored, path, CAMPAIGN_FORMAT)
            earlier = Campaign.model_validate(stored)
        except (ValueError, AttributeError):
            raise out_is_taken(self.folder, "a campaign.json that cannot be read") from None
        if any(getattr(earlier, key) != getattr(campaign, key) for key in _IDENTITY):
            raise out_is_taken(
                self.folder, "a campaign with another scenario, seed, option or program"
            )
        if not self._lines.exists():
            return
        data = self._lines.read_bytes()
        whole = data[: data.rfind(b"\n") + 1]
        for number, line in enumerate(whole.splitlines(), start=1):
            try:
                result = Result.model_validate_json(line)
            except ValidationError:
                raise InputError(
                    f"{self._lines}: line {number} is damaged. Delete that line to redo its run."
                ) from None
            self.results[result.run] = result
        # A kill can leave half a line at the end.
        with self._lines.open("r+b") as lines:
            lines.truncate(len(whole))


def failure_file(run: int) -> str:
    return f"failures/run-{run}.toml"
