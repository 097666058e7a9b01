"""Why a node acted, as its events give it."""

from enum import StrEnum


class EmergencyReason(StrEnum):
    WHEELS_LOCKED = "the wheels have locked"
    OVERSPEED = "the speed is above the protection curve"
    ROLLBACK = "the train is rolling back"
    MOVED_AT_REST = "the train has moved while it should stand"
    IO_SILENT = "the I/O unit is silent"
    IO_TRIPPED = "the I/O unit has applied the emergency brake"
    DOORS_OPEN = "the doors are open"
    STOP_ORDERED = "the dispatcher has ordered an emergency stop"
    TRACK_CLOSED = "the track under the train is closed"


class PositionLoss(StrEnum):
    SAMPLES_INTERRUPTED = "the wheel samples were interrupted"
    DRIVER_TOOK_CONTROL = "the driver has taken control"
    CONTRADICTED = "the balises contradict the odometer"
    TOO_WIDE = "the position interval is too wide"
    CANNOT_BE_HELD = "the service brake does not hold the train"
    OUTSIDE_HELD_TRACK = "it lies outside the track that the train holds"


class ReleaseEvidence(StrEnum):
    """What lets the train manager give up the track behind a train."""

    POSITION = "position"
    AXLE_COUNTERS = "axle-counters"
    DISPATCHER = "dispatcher"
