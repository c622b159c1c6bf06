"""From a model's coefficients and cut-offs to expected costs."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from episode_pipeline.risk.cohort import Cohort
from episode_pipeline.risk.model import Model

Dollars = NDArray[np.float64]


def in_dollars(linear_predictor: Dollars, regression: str, floor: float | None) -> Dollars:
    """Before the retransformation factor."""
    if regression == "log_linear":
        return np.exp(linear_predictor)
    return linear_predictor if floor is None else np.maximum(linear_predictor, floor)


def winsorized(observed: Dollars, cap: float | None) -> Dollars:
    return observed if cap is None else np.minimum(observed, cap)


def residual_cents(predicted: Dollars, observed: Dollars) -> Dollars:
    """Rounded, so that episodes that differ only by floating-point noise tie."""
    return np.rint((predicted - observed) * 100)


def outliers(cents: Dollars, low: float, high: float) -> NDArray[np.bool_]:
    return (cents / 100 < low) | (cents / 100 > high)


def expected_costs(cohort: Cohort, stratum: str, model: Model) -> dict[str, object]:
    """The columns of `expected_costs` for one stratum."""
    fitted = model.stratum(stratum)
    linear = cohort.with_ages(model.age_groups).linear_predictor(fitted.coefficients)
    predicted = in_dollars(linear, model.regression, fitted.fitted_floor) * fitted.retransformation
    observed = winsorized(cohort.observed, fitted.observed_cap)
    outlier = outliers(residual_cents(predicted, observed), fitted.residual_low, fitted.residual_high)
    return {
        "episode_id": cohort.episode_ids,
        "stratum": pa.repeat(stratum, len(observed)),
        "observed_cost": observed,
        "predicted_cost": predicted,
        "expected_cost": np.ma.masked_array(predicted * fitted.renormalization, outlier),
        "outlier": outlier,
    }
