"""The files that `vobc init --device` writes: a device, and a bench file and tests for it."""

import json
import shutil
import sys
from pathlib import Path
from string import Template

from cantools.database import Database
from cantools.database.can.c_source import generate

from vobc.interface.can.codec import database

_HERE = Path(__file__).parent
_NODES = {"io": "T1.io", "points": "P1.points", "vobc": "T1.vobc", "oc": "oc"}
_C_DEVICES = {"io": "io_unit", "points": "point_controller"}
_SCENARIOS = {"points": "oc"}
_NAMES_IN_THE_DBC = {"io": "IO", "points": "POINTS"}


def device_files(role: str) -> dict[str, str]:
    """By their paths in the user's folder."""
    own = _HERE / "devices" / role
    if role in _C_DEVICES:
        command = [f"./{_C_DEVICES[role]}", "--step"]
        sources = _c_sources(role)
    else:
        command = [_python(), "device/main.py"]
        modules = [*(_HERE / "devices" / "python").glob("*.py"), *own.glob("*.py")]
        sources = {path.name: _read(path) for path in modules}
    bench = Template(_read(_HERE / "devices" / "bench.toml"))
    return {
        **{f"device/{name}": text for name, text in sorted(sources.items())},
        "bench.toml": bench.substitute(node=_NODES[role], command=json.dumps(command)),
        "scenario.toml": _read(_HERE / "devices" / _SCENARIOS.get(role, role) / "scenario.toml"),
        "test_device.py": _read(own / "test_device.py.txt"),
        "pytest.ini": _read(_HERE / "devices" / "pytest.ini.txt"),
    }


def next_commands(role: str) -> list[str]:
    build = [f"cc -O2 -o {_C_DEVICES[role]} device/*.c -lm"] if role in _C_DEVICES else []
    return [
        *build,
        "vobc campaign scenario.toml --bench bench.toml --runs 200",
        "vobc run scenario.toml --bench bench.toml --fast",
        "pytest",
    ]


def _c_sources(role: str) -> dict[str, str]:
    """All in one folder, so that a compiler needs no options to build them."""
    firmware = _HERE / "firmware"
    if not firmware.is_dir():  # A checkout, and not a wheel.
        firmware = _HERE.parents[1] / "firmware_stubs"
    others = {f"{name}.c" for each, name in _C_DEVICES.items() if each != role}
    paths = [firmware / "port.h"]
    for folder in ("devices", "ports/posix", "ports/shared"):
        paths += [path for path in (firmware / folder).glob("*.[ch]") if path.name not in others]
    return {path.name: _read(path) for path in paths} | _codecs(_NAMES_IN_THE_DBC[role])


def _codecs(node: str) -> dict[str, str]:
    messages = [
        message
        for message in database().messages
        if node in (*message.senders, *message.receivers)
        # Every PointStatus has the layout of the first.
        and (message.name == "PointStatus0" or not message.name.startswith("PointStatus"))
    ]
    header, source, *_ = generate(
        Database(messages), "vobc", "vobc.h", "vobc.c", "vobc_fuzzer.c", use_round=True
    )
    return {"vobc.h": header, "vobc.c": source}


def _python() -> str:
    """By name where that works, so that the bench file runs on other machines too."""
    name = "python" if sys.platform == "win32" else "python3"
    return name if shutil.which(name) else sys.executable


def _read(path: Path) -> str:
    return path.read_text("utf-8")
