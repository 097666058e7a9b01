"""Installs the project outside the checkout, from a wheel and from a git URL, and uses it there."""

import json
import re
import signal
import subprocess
import tempfile
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOURCE_FOLDERS = ("vobc", "wayside", "hil", "pytest_vobc")


class Installation:
    def __init__(self, folder):
        self.folder = folder
        venv.create(folder / "env", with_pip=True)

    def command(self, program, *arguments):
        return [self.folder / "env" / "bin" / program, *arguments]

    def run(self, *words):
        done = subprocess.run(self.command(*words), cwd=self.folder, capture_output=True, text=True)
        assert done.returncode == 0, f"{words} failed:\n{done.stdout}{done.stderr}"
        return done.stdout

    def pip(self, *arguments):
        self.run("python", "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments)


def check_files(installed):
    home = Path(installed.run("python", "-c", "import hil; print(hil.__file__)").strip()).parents[1]
    assert installed.folder in home.parents, f"{home} is not the installation"
    tracked = subprocess.check_output(["git", "ls-files", *SOURCE_FOLDERS], cwd=ROOT, text=True)
    assert [name for name in tracked.splitlines() if not (home / name).exists()] == []


def check_console(installed, out):
    command = installed.command("vobc", "demo", "--console", "--no-browser", "--out", out)
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=installed.folder, **pipes) as demo:
        try:
            url = next(
                re.search(r"http://\S+", line)[0] for line in demo.stderr if "Console" in line
            )
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert b"main.js" in direct.open(url).read()
            assert direct.open(url.partition("#")[0].partition("?")[0] + "main.js").read()
        finally:
            demo.send_signal(signal.SIGINT)
            demo.communicate()


def check_c_device(installed, folder):
    said = installed.run("vobc", "init", folder, "--device", "io")
    build = re.search(r"cc .*", said)[0]
    subprocess.run(build, shell=True, cwd=installed.folder / folder, check=True)
    assert "3 passed" in installed.run("pytest", folder)


def check_use(installed, label):
    check_files(installed)
    installed.run("vobc", "demo", "--fast", "--out", f"{label}/demo")
    assert (
        json.loads((installed.folder / label / "demo/summary.json").read_text())["verdict"]
        == "pass"
    )
    for example in re.findall(r"^([a-z-]+)  ", installed.run("vobc", "examples"), re.MULTILINE):
        installed.run("vobc", "check", example)
    installed.run("vobc", "wire", "failover", "--out", f"{label}/wire")
    assert "DriveCommand" in installed.run("cantools", "list", f"{label}/wire/vobc.dbc")
    installed.run("vobc", "init", f"{label}/starter")
    assert "2 passed" in installed.run("pytest", f"{label}/starter")
    # The user's tests may be in a package that has the name of one of ours.
    (installed.folder / label / "starter").rename(installed.folder / label / "hil")
    (installed.folder / label / "hil/__init__.py").touch()
    assert "2 passed" in installed.run("pytest", f"{label}/hil")
    check_c_device(installed, f"{label}/unit")
    check_console(installed, f"{label}/console")
    print(f"Installed from {label}: the demo, console, examples, DBC, plug-in and C device work.")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        installed = Installation(Path(scratch).resolve())
        installed.pip("wheel", "--no-deps", "--wheel-dir", "dist", ROOT)
        (wheel,) = (installed.folder / "dist").glob("*.whl")
        installed.pip("install", "--no-compile", "-c", ROOT / "constraints.txt", wheel, "pytest")
        check_use(installed, "wheel")
        installed.pip("uninstall", "--yes", "vobc-hil")
        installed.pip("install", f"git+{ROOT.as_uri()}")
        check_use(installed, "git")


if __name__ == "__main__":
    main()
