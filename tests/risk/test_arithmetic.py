"""Percentiles, age bands and least squares."""

import numpy as np
import pytest
from scipy import sparse
from statsmodels.regression.linear_model import OLS

from episode_pipeline.risk.bands import band_names, join_age_bands
from episode_pipeline.risk.least_squares import cross_products, least_squares
from episode_pipeline.risk.percentiles import percentile


@pytest.mark.parametrize(
    ("n", "percent", "expected"),
    [(1, "1", 1), (1, "99", 1), (10, "90", 9.5), (11, "90", 10), (200, "0.5", 1.5), (201, "0.5", 2), (100, "7", 7.5)],
)
def test_sas_percentiles_of_1_to_n(n, percent, expected):
    assert percentile(range(n, 0, -1), percent) == expected


@pytest.mark.parametrize(
    ("counts", "toward_reference", "upward"),
    [
        # 0  55  65  70  75  80
        ([15, 15, 15, 15, 15, 15], [0, 55, 65, 70, 75, 80], [0, 55, 65, 70, 75, 80]),
        ([14, 1, 15, 15, 1, 14], [0, 65, 70, 75], [0, 65, 70, 75]),
        ([15, 14, 15, 14, 15, 15], [0, 55, 75, 80], [0, 55, 70, 80]),
        ([15, 15, 1, 15, 15, 14], [0, 55, 65, 70, 75], [0, 55, 65, 75]),
        ([1, 1, 1, 1, 1, 1], [0], [0]),
        ([0, 0, 0, 0, 0, 0], [0], [0]),
    ],
)
def test_small_age_bands_join(counts, toward_reference, upward):
    bands = [0, 55, 65, 70, 75, 80]
    assert join_age_bands(bands, counts, "toward_reference") == toward_reference
    assert join_age_bands(bands, counts, "upward") == upward


def test_band_names():
    assert band_names("n", [1, 2, 4, 7]) == ["n:1", "n:2-3", "n:4-6", "n:7+"]


@pytest.mark.filterwarnings("ignore:.*rank.deficient")
@pytest.mark.parametrize("collinear", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_reduced_problem_gives_what_dense_ols_does(monkeypatch, seed, collinear):
    monkeypatch.setattr("episode_pipeline.risk.least_squares._BLOCK_ROWS", 150)
    random = np.random.default_rng(seed)
    x = np.column_stack([np.ones(400), random.random((400, 8)) < 0.2])
    if collinear:
        x = np.column_stack([x, x[:, 1], 1 - x[:, 2]])
    y = x @ random.normal(1000, 500, x.shape[1]) + random.normal(0, 300, 400)
    found, dense = least_squares(sparse.csr_array(x), y), OLS(y, x).fit()
    assert found.rank == 9
    assert found.coefficients == pytest.approx(dense.params)
    assert found.standard_errors == pytest.approx(dense.bse)
    assert (found.r_squared, found.adjusted_r_squared) == pytest.approx((dense.rsquared, dense.rsquared_adj))


@pytest.mark.parametrize("value", [1, 2**20 + 1])
def test_cross_products_are_exact(value):
    x = value * (np.random.default_rng(0).random((5000, 3)) < 0.9)
    assert cross_products(sparse.csr_array(x.astype(float))).tolist() == (x.T @ x).tolist()


def test_one_episode_has_no_standard_error():
    found = least_squares(sparse.csr_array([[1.0, 1.0]]), np.array([10.0]))
    assert found.coefficients == pytest.approx([5, 5])
    assert (found.standard_errors, found.r_squared) == (None, None)
