"""For formulas that the VOBC calls on floats and the studies call on arrays.

Nothing here imports NumPy, so that a VOBC's process stays small.
"""

from typing import Any, TypeAlias

Numbers: TypeAlias = Any
"""A float, or a NumPy array of them."""
