"""The I/O unit's cases on what it passes on: wheels, balises, train lines and commands."""

from functools import partial
from typing import Any

from hil.acceptance.case import Cases
from hil.acceptance.rigs.io_stand import IoStand, braked, in_each_cab, released
from hil.acceptance.rigs.rig import Script
from hil.acceptance.rigs.wired_train import AT_REST
from hil.acceptance.subject import OUR_FRAMES
from hil.acceptance.suites.can_layer import add_can_cases, drops_each, out_of_range
from vobc.interface.can.frames import BaliseRead
from vobc.interface.mode import Mode
from vobc.interface.stock import PULSE_WRAP
from vobc.interface.timing import STAMP_WRAP_MS, stamp_ms, wrapped_difference

EMERGENCY_BRAKE = "PlantDrive.emergency_brake"
_STATUS_PERIOD_S = 0.2
_SCALED_PULSES = 4
_SCALED_MPS2 = 0.05
_BRAKE_FOLLOWS_S = 1.5
"""Through a mapping, a value is rounded to the device's own steps, and may be a real brake's."""

cases = Cases(IoStand)
add_can_cases(
    cases,
    [
        ("DriveCommand", EMERGENCY_BRAKE),
        ("BrakeRequest", EMERGENCY_BRAKE, "BrakeRequest", "brake-request"),
        ("PlantLines", EMERGENCY_BRAKE, "PlantLines.term", OUR_FRAMES),
    ],
)
cases.case("CAN-3", "A DriveCommand with a mode above 9", OUR_FRAMES, EMERGENCY_BRAKE)(
    partial(drops_each, [out_of_range("DriveCommand", "mode", m) for m in (10, 15)], "DriveCommand")
)


@cases.case("IO-1", "Both counts and the stamp, in either direction and as they wrap", "Odometry")
def wheel_samples(rig: IoStand) -> Script:
    samples, began_s = rig.traffic.of("Odometry"), rig.now_s
    rig.commands.on = True
    for a_mps, b_mps in ((0, 0), (2, 3), (-20, -19), (0.1, 0), (0, 0.1), (100, 105), (0, 0)):
        rig.roll(a_mps, b_mps)
        yield from rig.wait(0.8)
    rig.commands.on = False
    yield from rig.wait(1.0)
    rig.regular(samples, "Odometry", rig.cycle_s, began_s)
    within = _SCALED_PULSES if rig.subject.is_translated else 0
    given = {seen.value.stamp_ms: seen for seen in rig.wheels}
    for t_s, sample in samples.since(began_s):
        what, came = "the stamp and the counts of a PlantWheels", samples.show(sample)
        rig.require(sample.stamp_ms in given, what, came, t_s)
        given_s, wheels = given[sample.stamp_ms]
        errors = map(wrapped_difference, sample[:2], wheels[:2], [PULSE_WRAP] * 2)
        came = f"{came}, for {rig.wheels.show(wheels)}"
        rig.require(max(map(abs, errors)) <= within, what, came, t_s)
        rig.at_most("age of a sample", t_s - given_s, 0, "s", rig.reaction_s, t_s)


@cases.case("IO-2", "Each balise once, unchanged, and two in one cycle", "BaliseRead")
def balises(rig: IoStand) -> Script:
    reads, passed = rig.traffic.of("BaliseRead"), list[BaliseRead]()
    began_s = rig.now_s
    rig.commands.on = True
    rig.roll(20, 20)
    many = (0, 1, 255, 256, 4097, 65536, 2**20 - 1) if not rig.subject.is_translated else (0, 1, 9)
    for index, numbers in enumerate([*([number] for number in many), [5], [5], [6, 7]]):
        for number in numbers:
            age_s = rig.cycle_s * (0.2 + 0.3 * (len(passed) % 3))
            passed.append(BaliseRead(number, index % 2, stamp_ms(rig.now_s + rig.cycle_s - age_s)))
            rig.pass_balise(passed[-1])
        rig.commands.on = index < 5
        is_last = partial(_is_read, passed[-1])
        yield from rig.timed(reads, is_last, "BaliseRead, unchanged", rig.cycle_s, rig.reaction_s)
        yield from rig.wait(0.3)
    came = [tuple(each.value) for each in reads.since(began_s)]
    rig.require(came == passed, "each balise once, in order", f"{came} had come")
    if not rig.subject.is_translated and "Odometry" in rig.subject.sends:
        _check_each_follows_its_sample(rig)


def _is_read(passed: BaliseRead, read: Any) -> bool:
    return tuple(read) == passed


def _check_each_follows_its_sample(rig: IoStand) -> None:
    samples, reads = iter(rig.traffic.of("Odometry")), iter(rig.traffic.of("BaliseRead"))
    newest_ms = 0
    for t_s, name, _ in rig.traffic.frames:
        if name == "Odometry" and (sample := next(samples, None)):
            newest_ms = sample.value.stamp_ms
        elif name == "BaliseRead" and (read := next(reads, None)):
            later = wrapped_difference(newest_ms, read.value.stamp_ms, STAMP_WRAP_MS) >= 0
            came = f"a balise of {read.value.stamp_ms} ms after a sample of {newest_ms} ms"
            rig.require(later, "each BaliseRead after the Odometry of its cycle", came, t_s)


def _line_is_reported(signal: str, values: tuple[int, ...], rig: IoStand) -> Script:
    rig.commands.on = True
    for turn, value in enumerate(values * 2):
        # At every phase of its period, so that a unit which waits for that is seen to.
        yield from rig.wait(0.3 + rig.cycle_s * (turn % 4))
        rig.commands.on = turn < len(values)
        rig.set_lines(**{signal: value})
        shows = partial(_has, signal, value, 0)
        yield from rig.timed(
            rig.statuses, shows, f"{signal} in TrainStatus", 0, rig.reaction_s, rig.now_s
        )
        yield from rig.keep(rig.statuses, shows, f"{signal} as the line has it", 0.3 + rig.link_s)


def _has(signal: str, value: float, within: float, frame: Any) -> bool:
    return bool(abs(getattr(frame, signal) - value) <= within + 1e-9)


for _signal, _rest in AT_REST._asdict().items():
    _values = (1, 2, 129, 255) if _signal == "term" else (1 - _rest, _rest) * 2
    cases.case("IO-3", f"A change of {_signal}", f"TrainStatus.{_signal}")(
        partial(_line_is_reported, _signal, _values)
    )


@cases.case(
    "IO-3", "The emergency brake, and the period", "TrainStatus.emergency_brake", EMERGENCY_BRAKE
)
def status_period(rig: IoStand) -> Script:
    began_s = rig.now_s
    yield from rig.release()
    yield from rig.keep(rig.statuses, released, "TrainStatus to show the brake off", 1.5)
    rig.order(emergency_brake=1)
    yield from rig.timed(rig.statuses, braked, "the brake in TrainStatus", 0, rig.reaction_s)
    rig.commands.on = False
    yield from rig.keep(rig.statuses, braked, "TrainStatus to show the brake on", 1.5)
    rig.regular(rig.statuses, "TrainStatus", _STATUS_PERIOD_S, began_s)


def _is_passed_on(signal: str, values: tuple[float, ...], rig: IoStand) -> Script:
    yield from rig.release()
    is_effort = signal.endswith("mps2")
    scaled = is_effort and rig.subject.is_translated
    for index, value in enumerate(v for v in values if not scaled or v <= 1):
        rig.roll(*[10 * (is_effort and index > 1)] * 2)
        rig.order(**{signal: value})
        shows = partial(_has, signal, value, _SCALED_MPS2 * scaled)
        allowance_s = rig.reaction_s + _BRAKE_FOLLOWS_S * scaled
        yield from rig.timed(rig.drives, shows, f"{signal} in PlantDrive", 0, allowance_s)
        yield from rig.keep(rig.drives, shows, f"{signal} as commanded", 0.2 + rig.link_s)


for _signal, _ordered in {
    "traction_mps2": (0.5, 0.005, 1.0, 2.555, 0.0),
    "brake_mps2": (0.5, 0.005, 1.0, 2.555, 0.0),
    "open_doors": (1, 0),
    "cab": (1, 0),
    "mode": tuple(Mode(number) for number in (2, 3, 4, 5, 6, 7, 8, 0, 1)),
}.items():
    cases.case("IO-4", f"A command of {_signal}", f"PlantDrive.{_signal}")(
        in_each_cab(partial(_is_passed_on, _signal, _ordered))
    )


@cases.case("IO-4", "The mode, under the emergency brake and with a driver", "PlantDrive.mode")
def mode_for_the_driver(rig: IoStand) -> Script:
    """The driver takes over, and hands back, by the mode."""
    rig.commands.on = True
    for term, mode in ((0, Mode.NO_POSITION), (1, Mode.READY)):
        rig.set_lines(term=term)
        yield from rig.wait(0.3)
        rig.order(emergency_brake=1, mode=mode)
        shows = partial(_has, "mode", mode, 0)
        yield from rig.timed(rig.drives, shows, "mode in PlantDrive", 0, rig.reaction_s)


@cases.case(
    "IO-5", "With commands, with none, with a driver, and with no harness", "PlantDrive", OUR_FRAMES
)
def outputs_every_cycle(rig: IoStand) -> Script:
    for on, emergency_brake, term in ((0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 0, 0), (0, 0, 1)):
        began_s, rig.commands.on = rig.now_s, bool(on)
        rig.order(emergency_brake=emergency_brake)
        rig.set_lines(term=term)
        yield from rig.wait(max(1.5, 20 * rig.cycle_s))
        rig.regular(rig.drives, "PlantDrive", rig.cycle_s, began_s)
    for messages in (["PlantWheels"], ["PlantWheels", "PlantLines"]):
        began_s = rig.now_s
        rig.cut_wires(*messages)
        yield from rig.wait(max(1.0, 20 * rig.cycle_s))
        rig.regular(rig.drives, f"PlantDrive with no {messages[-1]}", rig.cycle_s, began_s)
    rig.cut_wires()
