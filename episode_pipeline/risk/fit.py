"""Fit the risk adjustment model. PCI 2025 section 4.5; PCI 2018 step 6; RA section 4.7."""

from typing import Literal

import numpy as np

from episode_pipeline.measures.measure import Measure
from episode_pipeline.risk.bands import MIN_EPISODES, join_age_bands
from episode_pipeline.risk.cohort import INTERCEPT, Cohort, band_of
from episode_pipeline.risk.least_squares import Estimate, least_squares
from episode_pipeline.risk.model import Model, StratumModel
from episode_pipeline.risk.percentiles import percentile
from episode_pipeline.risk.predict import Dollars, in_dollars, outliers, residual_cents, winsorized


def fit_model(cohort: Cohort, measure: Measure, year: int) -> Model:
    risk = measure.settings.risk
    counts = np.bincount(band_of(risk.age_bands, cohort.age), minlength=len(risk.age_bands))
    age_groups = join_age_bands(risk.age_bands, counts.tolist(), risk.age_collapse)
    return Model(
        measure=measure.id,
        year=year,
        method=measure.method,
        regression=risk.regression,
        age_groups=age_groups,
        strata={name: _fit_stratum(part.with_ages(age_groups), risk.regression) for name, part in cohort.strata()},
    )


def _fit_stratum(cohort: Cohort, regression: str) -> StratumModel:
    logarithmic = regression == "log_linear"
    cap = percentile(cohort.observed, "98") if logarithmic else None
    observed = winsorized(cohort.observed, cap)
    outcome = np.log(observed) if logarithmic else observed

    counts = {name: count for name, count in cohort.counts().items() if count}
    dropped: dict[str, Literal["rare", "negative"]] = {
        name: "rare"
        for name, count in counts.items()
        if count < MIN_EPISODES and name != INTERCEPT and not name.startswith("age:")
    }
    terms = [name for name in counts if name not in dropped]
    estimate = _regress(cohort, terms, outcome)
    if logarithmic and "dual" in terms and estimate.coefficients[terms.index("dual")] < 0:
        dropped["dual"] = "negative"
        terms.remove("dual")
        estimate = _regress(cohort, terms, outcome)

    coefficients = dict(zip(terms, estimate.coefficients.tolist(), strict=True))
    linear = cohort.linear_predictor(coefficients)
    floor = None if logarithmic else percentile(linear, "0.5")
    dollars = in_dollars(linear, regression, floor)
    retransformation = float(np.exp(outcome - linear).mean()) if logarithmic else _rescaling(dollars, linear)
    predicted = dollars * retransformation

    cents = residual_cents(predicted, observed)
    low, high = percentile(cents, "1") / 100, percentile(cents, "99") / 100
    scored = ~outliers(cents, low, high)
    errors = estimate.standard_errors
    return StratumModel(
        episodes=len(observed),
        rank=estimate.rank,
        r_squared=estimate.r_squared,
        adjusted_r_squared=estimate.adjusted_r_squared,
        coefficients=coefficients,
        standard_errors={} if errors is None else dict(zip(terms, errors.tolist(), strict=True)),
        dropped=dropped,
        observed_cap=cap,
        fitted_floor=floor,
        retransformation=retransformation,
        residual_low=low,
        residual_high=high,
        renormalization=_rescaling(predicted[scored], observed[scored]),
    )


def _regress(cohort: Cohort, terms: list[str], outcome: Dollars) -> Estimate:
    return least_squares(cohort.matrix[:, [cohort.names.index(name) for name in terms]], outcome)


def _rescaling(values: Dollars, wanted: Dollars) -> float:
    """The factor that gives `values` the mean of `wanted`. Costs of zero are left for the blocking check to report."""
    return float(wanted.mean() / values.mean()) if values.mean() > 0 else 1.0
