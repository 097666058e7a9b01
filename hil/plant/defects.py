"""What is wrong with a train."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TrainDefects:
    stopped_dead: bool = False
    runaway: bool = False
    brake_factor: float = 1.0
    service_brake_lost: bool = False
    slide: float = 0.0
    slip: float = 0.0
    stuck_tachometer: str | None = None
    misses_balises: bool = False
    balise_shift_m: float = 0.0
    """The next balise lies this far from where the map has it."""
    wrong_balise: bool = False
    """The next balise gives another's number."""
    parted: bool = False
    careless_driver: bool = False
    handle: float | None = None
    """Where somebody holds the handle in supervised driving, whatever the advice."""
    driver_handle: float | None = None
    """Likewise, while the driver's key has cut the VOBC out."""
