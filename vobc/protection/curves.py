"""The speed that a curve allows.

Chen Yong, Wang Xiaoming, Dang Jianwu and Hu Xiaohui, Acta Physica Sinica 63, 2014, 030503.
"""

from vobc.laws.numbers import Numbers

_EQUILIBRIUM_CANT = 11.8
"""Millimetres of cant for each (km/h)² per metre of radius, on standard gauge."""
_CANT_RATE_MM_PER_S = 25.0


def safe_speed_kmh(radius_m: Numbers, cant_mm: Numbers) -> Numbers:
    return (cant_mm * radius_m / _EQUILIBRIUM_CANT) ** 0.5


def transition_m(radius_m: Numbers, cant_mm: Numbers) -> Numbers:
    """The run before the curve over which the cant builds up. It carries the curve's limit."""
    return cant_mm * safe_speed_kmh(radius_m, cant_mm) / (3.6 * _CANT_RATE_MM_PER_S)
