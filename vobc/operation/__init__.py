"""Operating modes, station stops, and what the VOBC reports."""
