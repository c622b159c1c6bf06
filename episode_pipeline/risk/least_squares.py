"""Least squares of minimum norm, by statsmodels, on a problem reduced to the size of its coefficients."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from statsmodels.regression.linear_model import OLS

_BLOCK_ROWS = 4096


@dataclass(frozen=True)
class Estimate:
    coefficients: NDArray[np.float64]
    standard_errors: NDArray[np.float64] | None  # None where no degree of freedom is left
    rank: int
    r_squared: float | None
    adjusted_r_squared: float | None
    penalty: float | None = None  # of a ridge regression


def cross_products(x: sparse.csr_array) -> NDArray[np.float64]:
    """Dense blocks of rows multiply several times as fast as the sparse whole."""
    if (x.data == 1).all():  # A block's products are then small counts, which half the bits hold exactly.
        x = sparse.csr_array((x.data.astype(np.float32), x.indices, x.indptr), x.shape)
    blocks = (x[start : start + _BLOCK_ROWS].toarray() for start in range(0, x.shape[0], _BLOCK_ROWS))
    return sum((block.T @ block for block in blocks), np.zeros((x.shape[1], x.shape[1])))


def least_squares(x: sparse.csr_array, y: NDArray[np.float64]) -> Estimate:
    """Gives what OLS on the dense `x` would, in a fraction of the memory.

    With X'X = VΛV', the rows √Λ·V' have the same cross-products as X, so they have the same solution and covariance.
    One more row, of zeros, carries the residual sum of squares.
    """
    values, vectors = np.linalg.eigh(cross_products(x))
    kept = values > values[-1] * len(values) * np.finfo(float).eps * 16
    root, vectors = np.sqrt(values[kept]), vectors[:, kept]
    projected = vectors.T @ (x.T @ y) / root
    residual = np.linalg.norm(y - x @ (vectors @ (projected / root)))

    rank = len(root)
    freedom = len(y) - rank
    model = OLS(np.append(projected, residual), np.vstack([(vectors * root).T, np.zeros(x.shape[1])]), hasconst=False)
    model.df_resid = max(freedom, 1)
    with warnings.catch_warnings():
        # Collinear adjustors are expected, and `pinv` is the method that is right for them.
        warnings.filterwarnings("ignore", message=".*rank.deficient")
        fit = model.fit(method="pinv")

    total = float(np.sum((y - y.mean()) ** 2))
    r_squared = float(1 - fit.ssr / total) if np.ptp(y) else None
    adjusted = 1 - (1 - r_squared) * (len(y) - 1) / freedom if r_squared is not None and freedom else None
    return Estimate(fit.params, fit.bse if freedom else None, rank, r_squared, adjusted)
