"""Tells whether a bench's programs have changed, so that old results are not taken for theirs."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hil.devices.bench_file.tables import read_bench
from hil.devices.programs.command import Command


def fingerprint(bench_path: Path) -> str:
    """Of the bench file, the files that it names, and the Python modules beside those."""
    folder, files = bench_path.absolute().parent, [bench_path]
    for node in read_bench(bench_path).nodes.values():
        words = Command(tuple(node.command), folder).arguments() if node.command else []
        words += [each.eds for each in node.canopen]
        words += [node.protocol.name.rpartition(":")[0]] if node.protocol else []
        for word in filter(None, (*words, node.dbc)):
            with suppress(OSError):  # A word need not be a file's name.
                files += _files_of(folder / word)
    digest = hashlib.sha256()
    for file in files:
        with suppress(OSError), file.open("rb") as stream:
            digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()[:12]


def _files_of(path: Path) -> Iterator[Path]:
    if path.is_file():
        yield from sorted(path.parent.glob("*.py")) if path.suffix == ".py" else [path]
    elif (path / "__main__.py").is_file():
        yield from sorted(path.rglob("*.py"))
