"""Fits the safe-gap curve of `dynamic-headway` to a table of braking distances."""

from collections.abc import Sequence

from vobc.laws.dynamic_headway import GapCurve

RESERVE_S = 52.0
"""The paper's 40 s of registration and 12 s of communication."""
ALLOWANCE_M = 50.0
"""What the paper's table uses for errors of position. Its text says 200."""

_ROUNDING_M = 0.01

Needs = Sequence[tuple[float, float]]
"""Pairs of m/s and the gap needed at that speed."""


def needed_gaps(
    braking_table: Sequence[Sequence[float]],
    reserve_s: float = RESERVE_S,
    allowance_m: float = ALLOWANCE_M,
) -> Needs:
    """From pairs of km/h and metres. As in the paper, a train at rest has no allowance."""
    return [
        (kmh / 3.6, braking_m + reserve_s * kmh / 3.6 + (allowance_m if kmh else 0.0))
        for kmh, braking_m in braking_table
    ]


def fit_curve(needs: Needs) -> GapCurve:
    """Least squares."""
    # Few scenarios need NumPy, and it is slow to load.
    from numpy.polynomial.polynomial import polyfit

    speeds_mps, gaps_m = zip(*needs, strict=True)
    return GapCurve(*(round(float(each), 9) for each in polyfit(speeds_mps, gaps_m, 2)))


def shortfall_warning(curve: GapCurve, needs: Needs) -> str | None:
    short = [(mps, need_m) for mps, need_m in needs if curve.at(mps) < need_m - _ROUNDING_M]
    if not short:
        return None
    rows = ", ".join(f"{mps * 3.6:g} km/h by {need - curve.at(mps):.1f} m" for mps, need in short)
    factor = max(need_m / curve.at(mps) for mps, need_m in short)
    return (
        f"the fitted safe gap falls below the braking table at {rows}. "
        f"Multiply k by {factor + 0.0005:.3f} to cover every row."
    )
