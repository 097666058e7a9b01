"""How a device is switched off and on: by ending its program, by the user's command, or not."""

import math
from functools import partial

from hil.devices.externals import External
from hil.devices.programs.launcher import Launcher
from hil.devices.programs.process_group import ProcessGroup
from hil.runners.runner import Runner


class Power:
    """As it is, for a device that the bench cannot switch."""

    switches = False

    def __init__(self) -> None:
        self.ready = True
        """False while it is being reset."""
        self.failed = False
        self.last_lines: list[str] = []
        """Of its standard error, once the run is over."""

    def prepare(self) -> None:
        """Before the run's clock starts, so that the first start takes no time."""

    def on(self, boot: int) -> None:
        """The first time, with boot 0, it is already prepared."""

    def off(self, by_fault: bool) -> None:
        """Otherwise its train has left the line."""

    def tick(self) -> None:
        """Once a cycle."""

    def close(self) -> None:
        """The run is over."""

    def explained(self, problem: str) -> str:
        """With whatever the device's own output can add."""
        return problem


class Commanded(Power):
    """What the ways that run a command have in common."""

    switches = True

    def __init__(self, external: External, runner: Runner, launcher: Launcher) -> None:
        super().__init__()
        self.launcher = launcher
        self._external = external
        self._runner, self._simulation = runner, runner.simulation

    def close(self) -> None:
        self.last_lines = self.launcher.last_lines()

    def explained(self, problem: str) -> str:
        return self.launcher.with_last_lines(problem)

    def _launch(self, boot: int) -> ProcessGroup:
        assert self._external.command
        return self.launcher.start(self._external.command, boot, piped=self._external.stepped)

    def _fail(self, problem: str) -> None:
        """Without its program, the rest of the run would test nothing."""
        self.failed = self._simulation.stopped = True
        # No link is to blame for it, however troubled.
        self._simulation.fail_device(self._external.name, problem, math.inf)


class FreeProgram(Commanded):
    """A program that keeps its own time, and joins its bus and the broker by itself."""

    _group: ProcessGroup | None = None
    _expected = False

    def prepare(self) -> None:
        self._start(0)

    def on(self, boot: int) -> None:
        if boot:
            self._start(boot)

    def off(self, by_fault: bool) -> None:
        self._expected = False
        if self._group:
            (self._group.kill if by_fault else self._group.ask_to_end)()

    def tick(self) -> None:
        if self._expected and self._group and (ending := self._group.ending()):
            self._expected = False
            self._fail(self.explained(f"{ending}, and no fault asked for it"))

    def close(self) -> None:
        self.off(by_fault=False)
        if self._group:
            self._group.kill(gently=True)
        super().close()

    def _start(self, boot: int) -> None:
        self._group, self._expected = self._launch(boot), True


class ResetCommand(Commanded):
    """A fault cuts the device off, and it is reset as the fault ends, so that its start is seen."""

    def __init__(self, external: External, runner: Runner, launcher: Launcher) -> None:
        super().__init__(external, runner, launcher)
        self._boot = 0

    def prepare(self) -> None:
        self._reset()

    def on(self, boot: int) -> None:
        self._boot = boot
        # Two at once would fight over one relay, so a second waits for the first.
        if boot and self.ready:
            self._reset()

    def _reset(self) -> None:
        command, boot, limit_s = self._external.reset, self._boot, self._external.wait_s
        assert command
        self.ready = False
        work = partial(self.launcher.run, command, boot, limit_s)
        self._runner.wait_on(work, partial(self._on_reset, boot))

    def _on_reset(self, boot: int, problem: str | None) -> None:
        if problem:
            self.failed = self._simulation.stopped = True
            self._simulation.break_down(problem)
        elif boot != self._boot:
            self._reset()
        else:
            self.ready = True
