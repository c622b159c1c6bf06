"""From assigned dollars to the observed cost, and from adjustors to the expected cost."""

import math

import numpy as np

from episode_pipeline.engine.explanation.document import Row, Section, money
from episode_pipeline.engine.explanation.recomputed import Record
from episode_pipeline.explain.case import Case
from episode_pipeline.explain.evidence import Evidence
from episode_pipeline.measures.hcc import hcc_model
from episode_pipeline.measures.measure_toml import REFERENCE_AGE
from episode_pipeline.method.labels import spelled_out, stratum_name
from episode_pipeline.risk.bands import band_names
from episode_pipeline.risk.cohort import INTERCEPT, band_of
from episode_pipeline.risk.model import StratumModel
from episode_pipeline.risk.predict import in_dollars

FIGURES = ("Effect", "Running total")
_PLAIN = {
    INTERCEPT: "Base: a patient of the reference age with no adjustor",
    "originally_disabled": "First entitled to Medicare by disability",
    "esrd": "End-stage renal disease",
    "long_term_care": "Lives in long-term care",
    "female": "Female",
    "dual": "Also eligible for Medicaid",
}
_PREFIXES = {
    "age": "Age {}",
    "condition": "Condition: {}",
    "specialty": "Seen by specialty: {}",
    "hcc_count": "Number of HCCs: {}",
    "specialty_count": "Number of specialties seen: {}",
}
_DROPPED = {
    "rare": "dropped: too few episodes have it",
    "negative": "dropped: it would lower the expected cost",
    "": "not in the saved model",
}


def _step(words: str, effect: str, total: float) -> Row:
    return {"Step": words, "Effect": effect, "Running total": money(total)}


def _times(factor: float) -> str:
    return f"\u00d7 {factor:.4f}"


def observed(case: Case, episode: Record, expected: Record | None) -> Section:
    (cost,) = case.of_episode("observed_costs", episode)
    rows = [_step("Assigned services", "", cost.assigned_cost)]
    days = (episode.end_date - episode.start_date).days + 1
    if (wanted := case.task.kind.scaled_to_days) and days != wanted:
        rows.append(_step(f"Scaled from {days} days to {wanted}", _times(wanted / days), cost.observed_cost))
    if expected and expected.observed_cost < cost.observed_cost:
        cut = money(expected.observed_cost - cost.observed_cost)
        rows.append(_step("Winsorized: held to the model's 98th percentile", cut, expected.observed_cost))
    rows.append(_step("Observed cost", "", (expected or cost).observed_cost))
    return Section("Observed cost", [], rows, FIGURES)


def _label(case: Case, adjustor: str, all_of_patient: list[str]) -> str:
    kind, _, name = adjustor.partition(":")
    hccs = hcc_model(case.task.measure.settings.risk.hcc_model)
    if kind == "hcc":
        return f"HCC {name}: {hccs.labels[name]}" if name in hccs.labels else f"HCC {name}"
    if kind == "interaction":
        sides = next(sides for interaction, *sides in hccs.interactions if interaction == name)
        found = (next((hcc for hcc in side if f"hcc:{hcc}" in all_of_patient), side[0]) for side in sides)
        return "Together: " + ", and ".join(hccs.labels.get(hcc, f"HCC {hcc}") for hcc in found)
    return _PREFIXES[kind].format(spelled_out(name)) if kind in _PREFIXES else _PLAIN.get(adjustor, adjustor)


def expectation(case: Case, expected: Record, evidence: Evidence) -> Section:
    assert case.model
    model, fitted = case.model, case.model.stratum(expected.stratum)
    (patient,) = case.of_episode("risk_adjustors", expected)
    group, reference_group = (int(band_of(model.age_groups, age)) for age in (patient.age, REFERENCE_AGE))
    age_group = [band_names("age", model.age_groups)[group]] * (group != reference_group)
    adjustors = [INTERCEPT, *age_group, *patient.adjustors]

    def label(name: str) -> str:
        words, shown_by = _label(case, name, adjustors), evidence.of(expected, name)
        return f"{words} [{shown_by}]" if shown_by else words

    def total(linear: float, floor: float | None = None) -> float:
        return float(in_dollars(np.array([linear]), model.regression, floor)[0])

    rows, linear = [], 0.0
    for name in adjustors:
        if (part := fitted.coefficients.get(name)) is None:
            why = _DROPPED[fitted.dropped.get(name, "")]
            rows.append(_step(f"{label(name)} ({why})", "none", total(linear)))
            continue
        linear += part
        effect = money(part, signed=True) if model.regression == "linear" else _times(math.exp(part))
        rows.append(_step(label(name), "" if name == INTERCEPT else effect, total(linear)))

    floored = total(linear, fitted.fitted_floor)
    if floored > total(linear):
        rows.append(_step("Raised to the floor, the 0.5th percentile", money(floored - linear, signed=True), floored))
    cost = floored * fitted.retransformation
    words = "Rescaled, so that the floor keeps the mean" if model.regression == "linear" else "Retransformed from logs"
    rows.append(_step(words, _times(fitted.retransformation), cost))
    if expected.outlier:
        last, published = "Predicted cost (an outlier has no expected cost)", expected.predicted_cost
    else:
        cost *= fitted.renormalization
        rows.append(_step("Renormalized after outliers are removed", _times(fitted.renormalization), cost))
        last, published = "Expected cost", expected.expected_cost
    if not math.isclose(cost, published, rel_tol=1e-9, abs_tol=1e-6):
        raise case.disagreement("expected_costs")
    rows.append(_step(last, "", published))

    reference = "" if any(name.startswith("age:") for name in adjustors) else ", in the reference age group"
    kind = "shrunken model" if model.fit == "shrunken" else "model"
    notes = [
        f"The {kind} of {stratum_name(expected.stratum)} applies, fitted on {fitted.episodes:,} of them. "
        f"The patient was {patient.age} on day 0{reference}.",
        "Square brackets name the claim behind an adjustor. The others come from enrollment, or follow from those.",
        _outlier(fitted, expected),
    ]
    return Section("Expected cost", notes, rows, FIGURES)


def _outlier(fitted: StratumModel, expected: Record) -> str:
    return (
        f"{'An outlier' if expected.outlier else 'Not an outlier'}: the observed cost is "
        f"{_side(expected.predicted_cost - expected.observed_cost)} the {money(expected.predicted_cost)} predicted. "
        f"Episodes are scored from {_side(fitted.residual_high)} to {_side(fitted.residual_low)} their prediction, "
        "which leaves out the model's furthest 1% on each side."
    )


def _side(residual: float) -> str:
    return f"{money(abs(residual))} {'above' if residual < 0 else 'below'}"
