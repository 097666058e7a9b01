"""The VOBC's modes, and what moves it between them."""

from typing import Literal

from vobc.interface.mode import Mode

Condition = Literal[
    "admitted",
    "position_lost",
    "in_danger",
    "at_last_stop",
    "at_stop",
    "calls_remain",
    "dwell_over",
    "authority_lapsed",
    "authority_valid",
    "safely_at_rest",
    "position_found",
    "position_unknown",
    "track_adopted",
]

_RUNNING = (Mode.AUTOMATIC, Mode.DWELLING, Mode.TERMINATING, Mode.NO_AUTHORITY)

# Each cycle the first row that fits is taken.
# fmt: off
TABLE: tuple[tuple[tuple[Mode, ...], Condition, Mode], ...] = (
    # From                        When                 To
    ((*_RUNNING, Mode.EMERGENCY), "position_lost",     Mode.NO_POSITION),
    (_RUNNING,                    "in_danger",         Mode.EMERGENCY),
    ((Mode.STANDBY,),             "admitted",          Mode.AUTOMATIC),
    ((Mode.AUTOMATIC,),           "at_last_stop",      Mode.TERMINATING),
    ((Mode.AUTOMATIC,),           "at_stop",           Mode.DWELLING),
    ((Mode.AUTOMATIC,),           "authority_lapsed",  Mode.NO_AUTHORITY),
    ((Mode.DWELLING,),            "at_last_stop",      Mode.TERMINATING),
    ((Mode.TERMINATING,),         "calls_remain",      Mode.DWELLING),
    ((Mode.DWELLING,),            "dwell_over",        Mode.AUTOMATIC),
    ((Mode.TERMINATING,),         "dwell_over",        Mode.FINISHED),
    ((Mode.NO_AUTHORITY,),        "authority_valid",   Mode.AUTOMATIC),
    ((Mode.EMERGENCY,),           "safely_at_rest",    Mode.NO_AUTHORITY),
    ((Mode.NO_POSITION,),         "position_found",    Mode.READY),
    ((Mode.READY,),               "position_unknown",  Mode.NO_POSITION),
    ((Mode.READY,),               "track_adopted",     Mode.NO_AUTHORITY),
)
# fmt: on

EMERGENCY_BRAKE_MODES = frozenset({Mode.STANDBY, Mode.EMERGENCY, Mode.NO_POSITION, Mode.READY})
