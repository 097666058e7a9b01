"""Driving laws. The names in `__all__` are public."""

from vobc.laws.law import DrivingLaw, Leader, Situation, TargetSpeed

__all__ = ["DrivingLaw", "Leader", "Situation", "TargetSpeed"]
