"""The I/O unit's cases on the emergency brake: its causes, its latch, and the driver."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from hil.acceptance.case import Cases
from hil.acceptance.rigs.io_stand import (
    REQUEST_LIFE_S,
    STANDSTILL_S,
    IoStand,
    braked,
    in_each_cab,
    released,
)
from hil.acceptance.rigs.rig import Script
from hil.acceptance.subject import OUR_FRAMES, RESTART
from hil.acceptance.suites.io_signals import EMERGENCY_BRAKE

_KEY = "PlantLines.term"
BRAKE = "the emergency brake"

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
WATCHDOG = Cause("the watchdog", _silence)


def under_way(rig: IoStand) -> Script:
    yield from rig.release()
    rig.order(traction_mps2=0.8)
    rig.roll(10, 10)
    yield from rig.keep(rig.drives, released, "no emergency brake with no cause", 0.5)


def brought_on(rig: IoStand, cause: Cause) -> Script:
    cause.switch(rig, True)
    yield from rig.expect(rig.drives, braked, f"{BRAKE} for {cause.name}", 3.0)


def _cuts_traction(cause: Cause, rig: IoStand) -> Script:
    yield from under_way(rig)
    yield from rig.expect(rig.drives, lambda drive: drive.traction_mps2, "traction, as asked", 2.0)
    began_s = rig.now_s
    yield from brought_on(rig, cause)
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
    yield from under_way(rig)
    yield from rig.restart()
    off_s = rig.now_s
    yield from rig.expect(rig.drives, lambda _: True, "outputs again", rig.subject.wait_s)
    yield from rig.wait(1.5)
    rig.always(rig.drives, braked, "the emergency brake on until the wheels have stood", off_s)
    yield from rig.release()


def _applies(cause: Cause, rig: IoStand) -> Script:
    states = ((0, 1), (10, 1), (10, 5), (0, 0))
    for speed_mps, mode in states[:2] if rig.train.given.cab else states:
        yield from rig.release()
        rig.roll(speed_mps, speed_mps)
        yield from rig.wait(0.3)
        rig.order(mode=mode, traction_mps2=0.8 * (mode == 1))
        cause.switch(rig, True)
        yield from rig.timed(rig.drives, braked, BRAKE, 0, rig.reaction_s)
        yield from rig.keep(rig.drives, braked, f"{BRAKE} while {cause.name} asks for it", 1.5)


cases.case("IO-8", "At rest and on the move")(in_each_cab(partial(_applies, _COMMAND)))
cases.case("IO-9", "At rest and on the move", *_REQUEST.needs)(
    in_each_cab(partial(_applies, _REQUEST))
)


@cases.case("IO-8", "A single command, among others that ask for no brake", OUR_FRAMES)
@in_each_cab
def one_command(rig: IoStand) -> Script:
    yield from under_way(rig)
    rig.order(emergency_brake=1)
    asked_s = rig.now_s
    yield
    rig.order(emergency_brake=0)
    yield from rig.expect(rig.drives, braked, BRAKE, rig.reaction_s + 0.5, asked_s)


def _latches(cause: Cause, rig: IoStand) -> Script:
    yield from under_way(rig)
    yield from brought_on(rig, cause)
    cause.switch(rig, False)
    for_s = 2.0 if rig.command.cab else 21.0  # A time-out is looked for once.
    yield from rig.keep(rig.drives, braked, f"{BRAKE} while the wheels turn", for_s)
    rig.roll(0, 0)
    seen = yield from rig.timed(
        rig.drives, released, "its release", STANDSTILL_S, 0.3 + rig.reaction_s, rig.turned_s
    )
    stood_s = seen.t_s - rig.turned_s
    rig.at_least("time at rest before release", stood_s, STANDSTILL_S, "s", rig.cycle_s, seen.t_s)


for _cause in (_COMMAND, _REQUEST, WATCHDOG):
    cases.case("IO-6", f"The brake of {_cause.name}", "PlantDrive.traction_mps2", *_cause.needs)(
        in_each_cab(partial(_cuts_traction, _cause))
    )
    cases.case("IO-10", f"The brake of {_cause.name}", "PlantWheels", *_cause.needs)(
        in_each_cab(partial(_latches, _cause))
    )


@cases.case("IO-10", "One wheel, backwards, and a pulse at a time", "PlantWheels")
def latches_on_any_movement(rig: IoStand) -> Script:
    yield from under_way(rig)
    yield from brought_on(rig, _COMMAND)
    _COMMAND.switch(rig, False)
    for how, speeds_mps in {
        "only wheel a turns": (2, 0),
        "only wheel b turns": (0, 2),
        "the wheels turn backwards": (-2, -2),
    }.items():
        rig.roll(*speeds_mps)
        yield from rig.keep(rig.drives, braked, f"{BRAKE} while {how}", 1.2)
    for _ in range(0 if rig.subject.is_translated else 5):
        rig.pulses_a_cycle = (1, 1)
        yield
        rig.pulses_a_cycle = (0, 0)
        pause_s = max(rig.cycle_s, 0.3 - rig.cycle_s - rig.link_s)
        yield from rig.rule_out(rig.drives, released, f"{BRAKE} while the wheels creep", pause_s)
    yield from rig.release()


def _is_overridden(cause: Cause, rig: IoStand) -> Script:
    yield from rig.release()
    for term in (129,) if rig.command.cab else (1, 3, 255):
        yield from brought_on(rig, cause)
        rig.set_lines(term=term)
        yield from rig.expect(rig.drives, released, f"the brake off at rest in term {term}", 2.0)
        rig.roll(5, 5)
        yield from rig.keep(rig.drives, released, f"no brake from {cause.name} in term {term}", 1.2)
        rig.roll(0, 0)
        rig.set_lines(term=(term + 1) % 256)
        limit_s = rig.cycle_s + rig.watchdog_s * (cause is WATCHDOG)
        yield from rig.timed(
            rig.drives, braked, f"{BRAKE} in an even term", limit_s, rig.reaction_s
        )


for _cause in (WATCHDOG, _COMMAND):
    cases.case("IO-13", f"The brake of {_cause.name}", _KEY, *_cause.needs)(
        in_each_cab(partial(_is_overridden, _cause))
    )


@cases.case("IO-9", "While the driver has control", _KEY, *_REQUEST.needs)
@in_each_cab
def request_over_the_driver(rig: IoStand) -> Script:
    yield from rig.release()
    rig.set_lines(term=1)
    rig.roll(5, 5)
    yield from rig.keep(rig.drives, released, "no emergency brake with no cause", 0.6)
    rig.request = 1
    yield from rig.timed(rig.drives, braked, BRAKE, 0, rig.reaction_s)
    rig.request = 0
    yield from rig.keep(rig.drives, braked, f"{BRAKE} while the wheels turn", 1.5)


@cases.case("IO-9", "A request at rest that is not repeated", OUR_FRAMES, *_REQUEST.needs)
def request_lasts(rig: IoStand) -> Script:
    yield from rig.release()
    yield from brought_on(rig, _REQUEST)
    yield from rig.wait(STANDSTILL_S)
    lasts_s = yield from rig.request_lasts_s()
    rig.at_least("time for which a request lasts", lasts_s, REQUEST_LIFE_S, "s", rig.cycle_s)
    yield from rig.release()
