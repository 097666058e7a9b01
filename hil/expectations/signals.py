"""The values that can be followed through a run: CAN signals, radio fields and the truth."""

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, Protocol

from hil.errors import did_you_mean
from hil.expectations.history import History
from hil.expectations.radio_fields import RadioField, radio_fields
from hil.files.table import BadKeyError
from hil.scenario.planning.plan import Plan, known
from hil.simulation.truth import TruthRow
from vobc.interface import names
from vobc.interface.can import frames
from vobc.interface.can.codec import Codec, database
from vobc.interface.node import Frame
from vobc.interface.radio.messages import Body

_PLANT = "plant"
_TRUTH: dict[str, Callable[[TruthRow], float]] = {
    "speed_kmh": lambda row: abs(row.speed_mps) * 3.6,
    "front_m": lambda row: row.front_m,
    "accel_mps2": lambda row: row.accel_mps2,
    "emergency_brake": lambda row: row.emergency_brake,
    "doors_open": lambda row: row.doors_open,
}
_ON_THE_WAYSIDE_BUS = {"OC", "POINTS", "SIGNALS", "AXLE_COUNTERS"}


class Signal(Protocol):
    """Its samples so far, oldest first."""

    step: float
    limits: tuple[float, float]
    choices: Mapping[str, int]

    def __len__(self) -> int: ...

    def time_s(self, index: int) -> float: ...

    def value(self, index: int) -> float | None:
        """None for a damaged frame, or a field that was left out."""


def first_since(signal: Signal, t_s: float) -> int:
    return bisect_left(range(len(signal)), t_s, key=signal.time_s)


def latest(signal: Signal, since_s: float) -> float | None:
    values = map(signal.value, reversed(range(first_since(signal, since_s), len(signal))))
    return next((value for value in values if value is not None), None)


def find_signal(plan: Plan, history: History, name: str, train: str | None) -> Signal:
    on_radio = radio_fields(plan.train_ids)
    if name not in (known_names := [*_signal_names(), *on_radio]):
        # People often leave the message out.
        whole = [each for each in known_names if each.endswith(f".{name}")]
        hint = f"did you mean {' or '.join(map(repr, whole[:4]))}?" if whole else None
        hint = hint or did_you_mean(name, known_names)
        raise BadKeyError("signal", f"there is no signal {name!r}; {hint}")
    message, field = name.split(".")
    if message != _PLANT and name not in on_radio and _is_wayside(message):
        if train is not None:
            raise BadKeyError("train", f"{message} is on the wayside bus, not a train's; remove it")
        return _CanSignal(history, names.WAYSIDE_BUS, message, field)
    if train is None and len(plan.trains) > 1:
        raise BadKeyError("train", f"missing; say whose signal, such as {plan.train_ids[0]!r}")
    train = known("train", train or plan.train_ids[0], plan.train_ids, "train")
    if message == _PLANT:
        return _TrueSignal(history.rows(train), field)
    if name in on_radio:
        return _RadioSignal(history.messages(train, message), field, on_radio[name])
    return _CanSignal(history, train, message, field)


class _CanSignal:
    def __init__(self, history: History, bus: str, message: str, field: str) -> None:
        self._codec, self._field = _codecs()[message], field
        self._log = history.frames(bus, self._codec.can_id)
        described = database().get_message_by_name(message).get_signal_by_name(field)
        self.step = float(described.scale)
        self.limits = (float(described.minimum or 0), float(described.maximum or 0))
        self.choices: Mapping[str, int] = {
            str(label): raw for raw, label in (described.choices or {}).items()
        }

    def __len__(self) -> int:
        return len(self._log.times_s)

    def time_s(self, index: int) -> float:
        return self._log.times_s[index]

    def value(self, index: int) -> float | None:
        unpacked = self._codec.unpack(Frame(self._codec.can_id, self._log.data(index)))
        # Rounded, so that 3 steps of 0.1 are not above 0.3.
        return round(getattr(unpacked[0], self._field), 6) if unpacked else None


class _RadioSignal:
    def __init__(
        self, messages: Sequence[tuple[float, Body]], name: str, field: RadioField
    ) -> None:
        self._messages, self._name = messages, name
        self._read, self.step, self.limits, self.choices = field

    def __len__(self) -> int:
        return len(self._messages)

    def time_s(self, index: int) -> float:
        return self._messages[index][0]

    def value(self, index: int) -> float | None:
        value = self._read(getattr(self._messages[index][1], self._name))
        return None if value is None else round(float(value), 3)


class _TrueSignal:
    def __init__(self, rows: Sequence[TruthRow], field: str) -> None:
        self._rows, self._read = rows, _TRUTH[field]
        is_flag = field in ("emergency_brake", "doors_open")
        self.step = float(is_flag)
        self.limits = (
            0.0 if is_flag or field == "speed_kmh" else -float("inf"),
            1.0 if is_flag else float("inf"),
        )
        self.choices: Mapping[str, int] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def time_s(self, index: int) -> float:
        return self._rows[index].t_s

    def value(self, index: int) -> float:
        return round(self._read(self._rows[index]), 3)


def _is_wayside(message: str) -> bool:
    described = database().get_message_by_name(message)
    return bool(_ON_THE_WAYSIDE_BUS & {*described.senders, *described.receivers})


@cache
def _codecs() -> dict[str, Codec[Any]]:
    single = [each for each in vars(frames).values() if isinstance(each, Codec)]
    message = database().get_message_by_frame_id
    return {message(codec.can_id).name: codec for codec in (*single, *frames.POINT_STATUS)}


@cache
def _signal_names() -> list[str]:
    return [f"{_PLANT}.{field}" for field in _TRUTH] + [
        f"{message}.{signal.name}"
        for message in _codecs()
        for signal in database().get_message_by_name(message).signals
        if signal.name not in ("counter", "crc")
    ]
