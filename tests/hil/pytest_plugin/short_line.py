"""A scenario that is over in half a minute of the run's time."""

SHORT_LINE = {
    "duration_s": 60,
    "line": {
        "length_m": 300,
        "speed_limit_kmh": 60,
        "dwell_s": 2,
        "stations": [{"name": "North", "at_m": 0}, {"name": "South", "at_m": 100}],
    },
    "trains": [{"id": "T1"}],
}
