"""Small fixed parts for testing the safety code on its own."""

from vobc.interface.stock import Stock
from vobc.interface.track.geometry import DOWN, UP, Leg
from vobc.interface.track.layout import Layout, Points, Track
from vobc.interface.track.path import Path
from vobc.interface.track.steps import Steps


def stock(**changes):
    """Round numbers: 100 m long, 1 m/s² of traction up to 10 m/s, and no resistance."""
    sheet = {
        "length_m": 100.0,
        "mass_kg": 100_000.0,
        "rotating_mass_factor": 1.0,
        "max_speed_mps": 30.0,
        "max_traction_n": 100_000.0,
        "max_power_w": 1_000_000.0,
        "resistance_n": (0.0, 0.0, 0.0),
        "service_brake_mps2": 1.0,
        "planned_brake_mps2": 0.6,
        "emergency_brake_mps2": 1.2,
        "guaranteed_brake_mps2": 1.0,
        "margin_m": 50.0,
    }
    return Stock(**sheet | changes)


def track(
    name="main", length_m=5000, limits=((0, 40),), gradients=((0, 0),), ways=(UP,), curves=()
):
    return Track(name, 0.0, length_m, ways, Steps(limits), Steps(gradients), curves)


def line(**profile):
    return Path(Layout({"main": track(**profile)}), [Leg("main", UP)])


def merge(trunk_m=2000, trunk_ways=(UP,)):
    """Tracks a and b, 1000 m each, join trunk at points P, whose clearance is 30 m."""
    tracks = [track("a", 1000), track("b", 1000), track("trunk", trunk_m, ways=trunk_ways)]
    points = Points("P", Leg("trunk", DOWN), Leg("a", UP), Leg("b", UP), 4.0, 30.0)
    return Layout({each.id: each for each in tracks}, [points])


def through(layout, *tracks):
    return Path(layout, [Leg(name, UP) for name in tracks])
