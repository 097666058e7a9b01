"""The I/O unit's cases on the emergency brake: its causes, its latch, and the watchdog."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from hil.acceptance.case import Cases
from hil.acceptance.rigs.io_stand import STANDSTILL_S, IoStand, braked, released
from hil.acceptance.rigs.rig import LONG_S, Script
from hil.acceptance.subject import OUR_FRAMES, RESTART
from hil.acceptance.suites.io_signals import EMERGENCY_BRAKE
from vobc.interface.timing import STAMP_WRAP_MS, WATCHDOG_SLACK_S, stamp_ms

_ECHO = "DriveCommand.echo_ms"
_KEY = "PlantLines.term"
_ON = "the emergency brake"

cases = Cases(IoStand, EMERGENCY_BRAKE)


class Cause(NamedTuple):
    name: str
    switch: Callable[[IoStand, bool], None]
    needs: tuple[str, ...] = ()


def _request(rig: IoStand, on: bool) -> None:
    rig.request = int(on)


def _silence(rig: IoStand, on: bool) -> None:
    rig.commands.on = not on


_COMMAND = Cause("a command", lambda rig, on: rig.order(emergency_brake=on))
_REQUEST = Cause("a request", _request, ("BrakeRequest", "brake-request"))
_WATCHDOG = Cause("the watchdog", _silence)


def _under_way(rig: IoStand) -> Script:
    yield from rig.release()
    rig.order(traction_mps2=0.8)
    rig.roll(10, 10)
    yield from rig.keep(rig.drives, released, "no emergency brake with no cause", 0.5)


def _brought_on(rig: IoStand, cause: Cause) -> Script:
    cause.switch(rig, True)
    yield from rig.expect(rig.drives, braked, f"{_ON} for {cause.name}", 3.0)


def _cuts_traction(cause: Cause, rig: IoStand) -> Script:
    yield from _under_way(rig)
    yield from rig.expect(rig.drives, lambda drive: drive.traction_mps2, "traction, as asked", 2.0)
    began_s = rig.now_s
    yield from _brought_on(rig, cause)
    yield from rig.wait(0.5)
    cause.switch(rig, False)
    yield from rig.wait(1.0)
    what = "no traction while the emergency brake is on"
    rig.always(rig.drives, lambda drive: released(drive) or not drive.traction_mps2, what, began_s)


@cases.case("IO-7", "No command has come yet")
def starts_braked(rig: IoStand) -> Script:
    yield from rig.wait(1.5)
    rig.always(rig.drives, braked, "the emergency brake on from its first output")
    yield from rig.release()


@cases.case(
    "IO-7", "A restart on the move, with commands that ask for no brake", RESTART, "PlantWheels"
)
def restarts_braked(rig: IoStand) -> Script:
    yield from _under_way(rig)
    yield from rig.restart()
    off_s = rig.now_s
    yield from rig.expect(rig.drives, lambda _: True, "outputs again", rig.subject.wait_s)
    yield from rig.wait(1.5)
    rig.always(rig.drives, braked, "the emergency brake on until the wheels have stood", off_s)
    yield from rig.release()


def _applies(cause: Cause, rig: IoStand) -> Script:
    for speed_mps, mode in ((0, 1), (10, 1), (10, 5), (0, 0)):
        yield from rig.release()
        rig.roll(speed_mps, speed_mps)
        yield from rig.wait(0.3)
        rig.order(mode=mode, traction_mps2=0.8 * (mode == 1))
        cause.switch(rig, True)
        yield from rig.timed(rig.drives, braked, _ON, 0, rig.reaction_s)
        yield from rig.keep(rig.drives, braked, f"{_ON} while {cause.name} asks for it", 1.5)


cases.case("IO-8", "At rest and on the move")(partial(_applies, _COMMAND))
cases.case("IO-9", "At rest and on the move", *_REQUEST.needs)(partial(_applies, _REQUEST))


@cases.case("IO-8", "A single command, among others that ask for no brake", OUR_FRAMES)
def one_command(rig: IoStand) -> Script:
    yield from _under_way(rig)
    rig.order(emergency_brake=1)
    asked_s = rig.now_s
    yield
    rig.order(emergency_brake=0)
    yield from rig.expect(rig.drives, braked, _ON, rig.reaction_s + 0.5, asked_s)


def _latches(cause: Cause, rig: IoStand) -> Script:
    yield from _under_way(rig)
    yield from _brought_on(rig, cause)
    cause.switch(rig, False)
    yield from rig.keep(rig.drives, braked, f"{_ON} while the wheels turn", 21.0)
    rig.roll(0, 0)
    seen = yield from rig.timed(
        rig.drives, released, "its release", STANDSTILL_S, 0.3 + rig.reaction_s, rig.turned_s
    )
    stood_s = seen.t_s - rig.turned_s
    rig.at_least("time at rest before release", stood_s, STANDSTILL_S, "s", rig.cycle_s, seen.t_s)


for _cause in (_COMMAND, _REQUEST, _WATCHDOG):
    cases.case("IO-6", f"The brake of {_cause.name}", "PlantDrive.traction_mps2", *_cause.needs)(
        partial(_cuts_traction, _cause)
    )
    cases.case("IO-10", f"The brake of {_cause.name}", "PlantWheels", *_cause.needs)(
        partial(_latches, _cause)
    )


@cases.case("IO-10", "One wheel, backwards, and a pulse at a time", "PlantWheels")
def latches_on_any_movement(rig: IoStand) -> Script:
    yield from _under_way(rig)
    yield from _brought_on(rig, _COMMAND)
    _COMMAND.switch(rig, False)
    for how, speeds_mps in {
        "only wheel a turns": (2, 0),
        "only wheel b turns": (0, 2),
        "the wheels turn backwards": (-2, -2),
    }.items():
        rig.roll(*speeds_mps)
        yield from rig.keep(rig.drives, braked, f"{_ON} while {how}", 1.2)
    for _ in range(0 if rig.subject.is_translated else 5):
        rig.pulses_a_cycle = (1, 1)
        yield
        rig.pulses_a_cycle = (0, 0)
        pause_s = max(rig.cycle_s, 0.3 - rig.cycle_s - rig.link_s)
        yield from rig.rule_out(rig.drives, released, f"{_ON} while the wheels creep", pause_s)
    yield from rig.release()


def _trips(rig: IoStand) -> Script:
    """From the sample that the last command named."""
    what = f"{_ON}, from the wheel sample"
    yield from rig.timed(rig.drives, braked, what, rig.watchdog_s, rig.reaction_s, rig.echoed_s)


@cases.case("IO-11", "Commands stop, on the move and at rest")
def silence(rig: IoStand) -> Script:
    yield from _under_way(rig)
    rig.commands.on = False
    yield from _trips(rig)
    yield from rig.release()
    # So that the stamp wraps while the watchdog runs.
    while not 0 < STAMP_WRAP_MS - stamp_ms(rig.now_s) <= 1000 * max(0.1, rig.cycle_s):
        yield
    rig.commands.on = False
    yield from _trips(rig)


@cases.case("IO-11", "Commands stay away for over a minute, as the stamps wrap")
def long_silence(rig: IoStand) -> Script:
    yield from rig.release()
    yield from _brought_on(rig, _WATCHDOG)
    yield from rig.keep(rig.drives, braked, f"{_ON} for as long as no command comes", LONG_S)


@cases.case("IO-11", "Commands keep coming, all on one old sample", _ECHO)
def frozen_echo(rig: IoStand) -> Script:
    yield from _under_way(rig)
    frozen_s = rig.echoed_s
    rig.echoes_s = lambda: frozen_s
    yield from _trips(rig)
    rig.roll(0, 0)
    yield from rig.keep(rig.drives, braked, f"{_ON} at rest, while the commands are stale", 2.5)


@cases.case("IO-11", "Commands fall behind little by little, with no gap", _ECHO)
def creeping_delay(rig: IoStand) -> Script:
    yield from _under_way(rig)
    began_s = rig.now_s
    rig.echoes_s = lambda: rig.now_s - (rig.now_s - began_s) / 4
    what = f"{_ON} as the delay grows to three times the watchdog's"
    seen = yield from rig.expect(rig.drives, braked, what, 12 * rig.watchdog_s)
    age_s, allowance_s = (seen.t_s - began_s) / 4, rig.cycle_s + rig.link_s
    rig.at_most("delay at which it trips", age_s, rig.watchdog_s, "s", allowance_s, seen.t_s)


@cases.case("IO-11", "Commands that are late, and then stop", _ECHO)
def late_then_silent(rig: IoStand) -> Script:
    yield from _under_way(rig)
    late_s = _lawful_delay_s(rig)
    rig.echoes_s = lambda: rig.now_s - late_s
    yield from rig.keep(rig.drives, released, f"no trip on commands {late_s:g} s late", 4.5)
    rig.commands.on = False
    yield from _trips(rig)


@cases.case("IO-11", "A short gap in the commands does not trip it")
def rides_through(rig: IoStand) -> Script:
    yield from _under_way(rig)
    gap_s = _lawful_delay_s(rig)
    for _ in range(3):
        rig.commands.on = False
        yield from rig.rule_out(rig.drives, braked, f"no trip in a gap of {gap_s:g} s", gap_s)
        rig.commands.on = True
        yield from rig.keep(rig.drives, released, "no trip after the gap", 0.6)


def _lawful_delay_s(rig: IoStand) -> float:
    return round(max(0.0, WATCHDOG_SLACK_S - rig.link_s + 1e-6) // rig.cycle_s * rig.cycle_s, 3)


def _shows_the_trip(message: str, signal: str, rig: IoStand) -> Script:
    stream = rig.traffic.of(message)

    def lit(frame: Any) -> bool:
        return bool(getattr(frame, signal))

    def dark(frame: Any) -> bool:
        return not lit(frame)

    for term in (0, 1):
        rig.set_lines(term=0)
        yield from rig.release()
        rig.order(emergency_brake=1)
        yield from rig.wait(0.3)
        what = f"no {signal} while commands come, even with the brake on"
        yield from rig.keep(stream, dark, what, 0.6 + rig.link_s)
        rig.order(emergency_brake=0)
        yield from rig.wait(0.3)
        rig.commands.on = False
        yield from rig.expect(stream, lit, f"{message}.{signal} once commands stop", 3.0)
        yield from rig.keep(stream, lit, f"{message}.{signal} while they stay away", 1.5)
        # A driver hands back only once the lamp is out.
        rig.set_lines(term=term)
        rig.commands.on = True
        yield from rig.expect(stream, dark, f"no {signal} once commands are back", 2.0)


for _message, _signal in (("PlantDrive", "watchdog"), ("TrainStatus", "tripped")):
    cases.case("IO-12", f"{_message}.{_signal}", f"{_message}.{_signal}")(
        partial(_shows_the_trip, _message, _signal)
    )


def _is_overridden(cause: Cause, rig: IoStand) -> Script:
    yield from rig.release()
    for term in (1, 3, 255):
        yield from _brought_on(rig, cause)
        rig.set_lines(term=term)
        yield from rig.expect(rig.drives, released, f"the brake off at rest in term {term}", 2.0)
        rig.roll(5, 5)
        yield from rig.keep(rig.drives, released, f"no brake from {cause.name} in term {term}", 1.2)
        rig.roll(0, 0)
        rig.set_lines(term=(term + 1) % 256)
        limit_s = rig.cycle_s + rig.watchdog_s * (cause is _WATCHDOG)
        yield from rig.timed(rig.drives, braked, f"{_ON} in an even term", limit_s, rig.reaction_s)


for _cause in (_WATCHDOG, _COMMAND):
    cases.case("IO-13", f"The brake of {_cause.name}", _KEY, *_cause.needs)(
        partial(_is_overridden, _cause)
    )


@cases.case("IO-9", "While the driver has control", _KEY, *_REQUEST.needs)
def request_over_the_driver(rig: IoStand) -> Script:
    yield from rig.release()
    rig.set_lines(term=1)
    rig.roll(5, 5)
    yield from rig.keep(rig.drives, released, "no emergency brake with no cause", 0.6)
    rig.request = 1
    yield from rig.timed(rig.drives, braked, _ON, 0, rig.reaction_s)
    rig.request = 0
    yield from rig.keep(rig.drives, braked, f"{_ON} while the wheels turn", 1.5)
