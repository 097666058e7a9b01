"""What an onboard computer is told when it is installed."""

from dataclasses import dataclass

from vobc.interface.radio.safety_layer import RadioConfig
from vobc.interface.stock import Stock
from vobc.interface.track.geometry import Place
from vobc.interface.track.layout import Layout


@dataclass(frozen=True)
class Functions:
    """The optional functions that are switched on."""

    radio_lamp: bool = False
    supervised: bool = False
    wheel_calibration: bool = False
    restricted_mps: float | None = None
    """The speed that it enforces while the driver has control."""


@dataclass(frozen=True)
class OnboardConfig:
    train: str
    layout: Layout
    stock: Stock
    radio: RadioConfig
    cycle_s: float
    entry: Place
    """Where the front is when the train enters the line. A restarted computer cannot use it."""
    entry_speed_mps: float = 0.0
    functions: Functions = Functions()
