"""A ridge regression for small populations. It is our own device, not CMS's.

Every adjustor keeps a coefficient, however rare it is, and all are drawn toward zero. Two more directions let few
episodes say much: a straight line in age, and one effect that all the HCCs share.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from episode_pipeline.measures.measure_toml import REFERENCE_AGE
from episode_pipeline.risk.least_squares import Estimate, cross_products

# A coefficient is halved when so many episodes have its adjustor. Costs are so skewed that, among few episodes, a
# weaker penalty than the first wins only by luck.
PENALTIES = np.geomspace(30, 10_000, 20)
_MOST_LEFT_OUT = 5_000  # episodes; more would not change the choice
_YEARS_A_STEP = 10
Values = NDArray[np.float64]


def ridge(x: sparse.csr_array, y: Values, terms: Sequence[str]) -> Estimate:
    """The first of `terms` is the intercept, which is not penalized. Leave-one-out error chooses the penalty."""
    directions = _directions(terms[1:])
    x, count = x[:, 1:], len(y)
    means, centered = np.asarray(x.mean(axis=0)), y - y.mean()
    cross = directions.T @ (cross_products(x) - count * np.outer(means, means)) @ directions
    values, vectors = linalg.eigh(cross)
    axes = directions @ vectors
    shrink = 1 / (np.maximum(values, 0)[:, None] + PENALTIES)  # an axis a row, a penalty a column
    slopes = axes @ (shrink * (axes.T @ (x.T @ centered))[:, None])

    # Leaving an episode out only stretches its residual, by its leverage. So no fit has to be repeated.
    some = slice(None, None, 1 + count // _MOST_LEFT_OUT)
    rows = x[some].toarray() - means
    leverage = 1 / count + (rows @ axes) ** 2 @ shrink
    errors = ((centered[some, None] - rows @ slopes) / np.maximum(1 - leverage, 1e-9)) ** 2
    best = len(PENALTIES) - 1 - int(np.argmin(errors.mean(axis=0)[::-1]))  # A tie goes to the stronger penalty.

    chosen = slopes[:, best]
    residuals = centered - (x @ chosen - means @ chosen)
    r_squared = float(1 - (residuals**2).sum() / (centered**2).sum()) if np.ptp(y) else None
    rank = 1 + int((values > 1e-8).sum())
    return Estimate(np.append(y.mean() - means @ chosen, chosen), None, rank, r_squared, None, float(PENALTIES[best]))


def _directions(terms: Sequence[str]) -> Values:
    """A term a row. Each column is a way in which the coefficients may move together."""
    is_age = np.array([name.startswith("age:") for name in terms], bool)
    lowest = [int(name[4:].split("-")[0].rstrip("+")) if name.startswith("age:") else REFERENCE_AGE for name in terms]
    # The youngest band starts at birth, and its patients are mostly in their fifties.
    age = (np.maximum(lowest, REFERENCE_AGE - 15) - REFERENCE_AGE) / _YEARS_A_STEP
    hccs = np.array([name.startswith("hcc:") for name in terms], float)
    return np.column_stack([np.eye(len(terms))[:, ~is_age], np.eye(len(terms))[:, is_age] / 2, age, hccs])
