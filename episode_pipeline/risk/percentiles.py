"""Percentiles as SAS computes them by default, which neither DuckDB nor floating point reproduces."""

import math
from fractions import Fraction
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def percentile(values: "ArrayLike", percent: str) -> float:
    """With k = n·p: the mean of the k-th value and the next if k is whole, else the value at k rounded up."""
    import numpy as np

    ordered = np.sort(np.asarray(values, dtype=float))
    k = len(ordered) * Fraction(percent) / 100
    if k.denominator == 1:
        return float(ordered[int(k) - 1] + ordered[int(k)]) / 2
    return float(ordered[math.ceil(k) - 1])
