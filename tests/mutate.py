"""Measures how well its unit tests test the safety code: `python3 dev.py mutate`.

It fails unless every branch is covered and at least 90 % of mutmut's mutants are killed.
"""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

LEAST_KILLED = 0.9
SURVIVED, NO_TESTS = 0, 33
"""mutmut's exit codes. With any other a test failed, crashed or never ended."""


def python(*arguments, **options):
    return subprocess.run([sys.executable, "-m", *arguments], **options).returncode


def main():
    settings = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["tool"]["mutmut"]
    files = settings["only_mutate"]
    python(
        "coverage",
        "run",
        "--branch",
        f"--include={','.join(files)}",
        "-m",
        "pytest",
        "-q",
        *settings["pytest_add_cli_args_test_selection"],
        check=True,
    )
    covered = python("coverage", "report", "--show-missing", "--fail-under=100") == 0
    python("mutmut", "run", *sys.argv[1:], stdout=subprocess.DEVNULL, check=True)

    killed = total = 0
    for file in files:
        codes = json.loads(Path("mutants", f"{file}.meta").read_text())["exit_code_by_key"].values()
        dead = sum(code not in (SURVIVED, NO_TESTS, None) for code in codes)
        print(f"{file:32} {dead:4} of {len(codes):4}")
        killed, total = killed + dead, total + len(codes)
    print(f"Killed {killed} of {total} mutants, {killed / total:.1%}. See `mutmut results`.")
    return 0 if covered and killed >= LEAST_KILLED * total else 1


if __name__ == "__main__":
    sys.exit(main())
