"""The passing of time: in lockstep, or in real time."""
