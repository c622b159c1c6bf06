"""Fit the risk adjustment model. PCI 2025 section 4.5; PCI 2018 step 6; RA section 4.7."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from episode_pipeline.measures.measure import Measure
from episode_pipeline.risk.bands import MIN_EPISODES, join_age_bands
from episode_pipeline.risk.cohort import INTERCEPT, Cohort, band_of
from episode_pipeline.risk.least_squares import Estimate, least_squares
from episode_pipeline.risk.model import Fit, FitChoice, Model, StratumModel
from episode_pipeline.risk.percentiles import percentile
from episode_pipeline.risk.predict import Dollars, in_dollars, outliers, residual_cents, winsorized
from episode_pipeline.risk.ridge import ridge

FOLDS = 10
CLEARLY_BETTER = 0.005  # the share by which the shrunken fit must lower the cross-validated error
_ENOUGH_TESTED = 5_000  # episodes, after which further folds would not change the errors


def fit_model(cohort: Cohort, measure: Measure, year: int, choice: FitChoice = "cms") -> Model:
    """`auto` takes CMS's fit, unless the shrunken one predicts unseen episodes clearly better."""
    risk = measure.settings.risk
    counts = np.bincount(band_of(risk.age_bands, cohort.age), minlength=len(risk.age_bands))
    age_groups: dict[Fit, Sequence[int]] = {
        "cms": join_age_bands(risk.age_bands, counts.tolist(), risk.age_collapse),
        "shrunken": risk.age_bands,
    }
    tried = {
        fit: {name: _cross_validate(part, risk.regression, fit) for name, part in cohort.with_ages(ages).strata()}
        for fit, ages in age_groups.items()
        if choice in (fit, "auto")
    }
    fit = _better_fit(cohort, tried) if choice == "auto" else choice
    return Model(
        measure=measure.id,
        year=year,
        method=measure.method,
        regression=risk.regression,
        fit=fit,
        age_groups=list(age_groups[fit]),
        strata={
            name: _fit_stratum(part, risk.regression, fit).model_copy(update=tried[fit][name])
            for name, part in cohort.with_ages(age_groups[fit]).strata()
        },
    )


def _better_fit(cohort: Cohort, tried: dict[Fit, dict[str, dict[str, float]]]) -> Fit:
    """`tried` has each fit's errors by stratum."""

    def error(fit: Fit) -> float:
        squares = ((cohort.stratum == name).sum() * found.get("cv_error", 0) ** 2 for name, found in tried[fit].items())
        return float(np.sqrt(sum(squares)))

    return "shrunken" if error("shrunken") < (1 - CLEARLY_BETTER) * error("cms") else "cms"


def _cross_validate(cohort: Cohort, regression: str, fit: Fit) -> dict[str, float]:
    """The root mean square errors of the fit and of a flat mean, on episodes that they have not seen.

    They are on the scale of the regression. Episodes come in the order of their ids, which are digests, so the folds
    are as good as random and never vary.
    """
    cap = _cap(cohort, regression)
    outcome, folds = _outcome(cohort.observed, regression, cap), np.arange(len(cohort.observed)) % FOLDS
    misses, flat_misses = [], []
    for fold in range(FOLDS) if len(folds) >= FOLDS else ():
        tested = folds == fold
        fitted = _fit_stratum(cohort.where(~tested), regression, fit)
        misses += list(cohort.where(tested).linear_predictor(fitted.coefficients) - outcome[tested])
        flat_misses += list(outcome[~tested].mean() - outcome[tested])
        if len(misses) >= _ENOUGH_TESTED:
            break
    errors = {"cv_error": misses, "flat_error": flat_misses}
    return {name: float(np.sqrt(np.mean(np.square(values)))) for name, values in errors.items() if values}


def _cap(cohort: Cohort, regression: str) -> float | None:
    return percentile(cohort.observed, "98") if regression == "log_linear" else None


def _outcome(observed: Dollars, regression: str, cap: float | None) -> Dollars:
    return np.log(winsorized(observed, cap)) if regression == "log_linear" else observed


def _fit_stratum(cohort: Cohort, regression: str, fit: Fit) -> StratumModel:
    logarithmic = regression == "log_linear"
    cap = _cap(cohort, regression)
    observed = winsorized(cohort.observed, cap)
    outcome = _outcome(observed, regression, cap)

    # The shrunken fit's line through the ages also reaches the bands that nobody is in.
    counts = {name: n for name, n in cohort.counts().items() if n or (fit == "shrunken" and name.startswith("age:"))}
    dropped: dict[str, Literal["rare", "negative"]] = {
        name: "rare"
        for name, count in counts.items()
        if fit == "cms" and count < MIN_EPISODES and name != INTERCEPT and not name.startswith("age:")
    }
    terms = [name for name in counts if name not in dropped]
    estimate = _regress(cohort, terms, outcome, fit)
    if logarithmic and "dual" in terms and estimate.coefficients[terms.index("dual")] < 0:
        dropped["dual"] = "negative"
        terms.remove("dual")
        estimate = _regress(cohort, terms, outcome, fit)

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
        penalty=estimate.penalty,
    )


def _regress(cohort: Cohort, terms: list[str], outcome: Dollars, fit: Fit) -> Estimate:
    x = cohort.matrix[:, [cohort.names.index(name) for name in terms]]
    return least_squares(x, outcome) if fit == "cms" else ridge(x, outcome, terms)


def _rescaling(values: Dollars, wanted: Dollars) -> float:
    """The factor that gives `values` the mean of `wanted`. Costs of zero are left for the blocking check to report."""
    return float(wanted.mean() / values.mean()) if values.mean() > 0 else 1.0
