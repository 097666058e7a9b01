"""The I/O unit's cases on its watchdog."""

from functools import partial
from typing import Any

from hil.acceptance.case import Cases
from hil.acceptance.rigs.io_stand import IoStand, braked, in_each_cab, released
from hil.acceptance.rigs.rig import LONG_S, Script
from hil.acceptance.suites.io_brake import BRAKE, WATCHDOG, brought_on, under_way
from hil.acceptance.suites.io_signals import EMERGENCY_BRAKE
from vobc.interface.mode import Mode
from vobc.interface.timing import STAMP_WRAP_MS, WATCHDOG_SLACK_S, stamp_ms

_ECHO = "DriveCommand.echo_ms"

cases = Cases(IoStand, EMERGENCY_BRAKE)


def _trips(rig: IoStand) -> Script:
    """From the sample that the last command named."""
    what = f"{BRAKE}, from the wheel sample"
    yield from rig.timed(rig.drives, braked, what, rig.watchdog_s, rig.reaction_s, rig.echoed_s)


@cases.case("IO-11", "Commands stop, on the move and at rest")
@in_each_cab
def silence(rig: IoStand) -> Script:
    yield from under_way(rig)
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
    yield from brought_on(rig, WATCHDOG)
    yield from rig.keep(rig.drives, braked, f"{BRAKE} for as long as no command comes", LONG_S)


@cases.case("IO-11", "Commands keep coming, all on one old sample", _ECHO)
def frozen_echo(rig: IoStand) -> Script:
    yield from under_way(rig)
    frozen_s = rig.echoed_s
    rig.echoes_s = lambda: frozen_s
    yield from _trips(rig)
    rig.roll(0, 0)
    yield from rig.keep(rig.drives, braked, f"{BRAKE} at rest, while the commands are stale", 2.5)


@cases.case("IO-11", "Commands fall behind little by little, with no gap", _ECHO)
def creeping_delay(rig: IoStand) -> Script:
    yield from under_way(rig)
    began_s = rig.now_s
    rig.echoes_s = lambda: rig.now_s - (rig.now_s - began_s) / 4
    what = f"{BRAKE} as the delay grows to three times the watchdog's"
    seen = yield from rig.expect(rig.drives, braked, what, 12 * rig.watchdog_s)
    age_s, allowance_s = (seen.t_s - began_s) / 4, rig.cycle_s + rig.link_s
    rig.at_most("delay at which it trips", age_s, rig.watchdog_s, "s", allowance_s, seen.t_s)


@cases.case("IO-11", "Commands that are late, and then stop", _ECHO)
def late_then_silent(rig: IoStand) -> Script:
    yield from under_way(rig)
    late_s = _lawful_delay_s(rig)
    rig.echoes_s = lambda: rig.now_s - late_s
    yield from rig.keep(rig.drives, released, f"no trip on commands {late_s:g} s late", 4.5)
    rig.commands.on = False
    yield from _trips(rig)


@cases.case("IO-11", "A short gap in the commands does not trip it")
def rides_through(rig: IoStand) -> Script:
    yield from under_way(rig)
    gap_s = _lawful_delay_s(rig)
    for _ in range(3):
        rig.commands.on = False
        yield from rig.rule_out(rig.drives, braked, f"no trip in a gap of {gap_s:g} s", gap_s)
        rig.commands.on = True
        yield from rig.keep(rig.drives, released, "no trip after the gap", 0.6)


@cases.case("IO-11", "Commands stop, in each mode")
def silence_in_each_mode(rig: IoStand) -> Script:
    for mode in Mode:
        yield from rig.release()
        rig.order(mode=mode, cab=mode % 2, open_doors=mode is Mode.DWELLING)
        yield from rig.wait(0.2)
        rig.commands.on = False
        yield from _trips(rig)


def _lawful_delay_s(rig: IoStand) -> float:
    return round(max(0.0, WATCHDOG_SLACK_S - rig.link_s + 1e-6) // rig.cycle_s * rig.cycle_s, 3)


def _shows_the_trip(message: str, signal: str, rig: IoStand) -> Script:
    stream = rig.traffic.of(message)

    def lit(frame: Any) -> bool:
        return bool(getattr(frame, signal))

    def dark(frame: Any) -> bool:
        return not lit(frame)

    for term in (0, 1):
        rig.set_lines(term=0, cab=term)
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
