from collections.abc import Collection, Iterator
from pathlib import Path


def is_bench_file(keys: Collection[str]) -> bool:
    return False


def describe_bench(path: Path) -> Iterator[str]:
    raise NotImplementedError
