"""The files that `vobc init` writes."""

import json
from pathlib import Path

from pydantic import BaseModel

from hil.devices.bench_file.tables import BenchFile
from hil.errors import InputError
from hil.scenario.formats.stock_files import StockFile
from hil.scenario.tables.line import Line
from hil.scenario.tables.scenario import Scenario
from hil.scenario.tables.schema import json_schema
from hil.starter.device_files import device_files

MODELS: dict[str, type[BaseModel]] = {
    "scenario": Scenario,
    "line": Line,
    "stock": StockFile,
    "bench": BenchFile,
}

# The test is kept as text, so that no tool takes it for one of this package's modules.
_TEMPLATES = ("scenario.toml", "bench.toml", "test_failover.py.txt")


def schema_text(kind: str) -> str:
    return json.dumps(json_schema(MODELS[kind]), indent=2) + "\n"


def write_starter(folder: Path, device: str | None = None) -> list[Path]:
    """Writes nothing if any of the files is there already."""
    if device:
        texts = {folder / name: text for name, text in device_files(device).items()}
    else:
        texts = {
            folder / name.removesuffix(".txt"): Path(__file__).with_name(name).read_text("utf-8")
            for name in _TEMPLATES
        }
    texts |= {folder / "schemas" / f"{kind}.json": schema_text(kind) for kind in MODELS}
    try:
        for path in texts:
            if path.exists():
                raise InputError(f"{path}: is there already. Name a new folder: vobc init DIR")
        for parent in {path.parent for path in texts}:
            parent.mkdir(parents=True, exist_ok=True)
        for path, text in texts.items():
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}. Name another.") from None
    return list(texts)
