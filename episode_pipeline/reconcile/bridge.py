"""From our score to CMS's, one change at a time."""

from typing import NamedTuple

import numpy as np
import pandas as pd

LAST = "CMS's score"


class Step(NamedTuple):
    words: str
    score: float
    change: float | None  # None on the first
    episodes: int  # that the step is about


def bridge(rows: pd.DataFrame, average: float, usual_days: int, cms_score: float | None) -> list[Step]:
    """Empty unless an episode is scored on both sides. The order of the steps decides how a joint effect is split."""
    ours, both, theirs = (
        rows[rows.status != "cms_only"],
        rows[rows.status == "both"],
        rows[rows.status != "ours_only"],
    )
    if both.empty or both.expected_cost.isna().any():
        return []

    def score(some: pd.DataFrame, cost: "pd.Series[float]", expected: "pd.Series[float]") -> float:
        return float(average * np.average(cost / expected, weights=some.assigned_days.fillna(usual_days)))

    steps: list[Step] = []

    def step(words: str, value: float, episodes: int) -> None:
        steps.append(Step(words, round(value), round(value) - steps[-1].score if steps else None, episodes))

    step("Our score", score(ours, ours.observed_cost, ours.expected_cost), len(ours))
    step(
        "Without the episodes that CMS lacks",
        score(both, both.observed_cost, both.expected_cost),
        len(ours) - len(both),
    )
    step("With CMS's observed costs", score(both, both.cms_cost, both.expected_cost), len(both))
    if (theirs.cms_expected > 0).all():
        step("With CMS's expected costs", score(both, both.cms_cost, both.cms_expected), len(both))
        expected, how, rest = theirs.cms_expected, "", "national average"
    else:
        expected = theirs.expected_cost.fillna(both.expected_cost.mean())
        how, rest = ", at our mean expected cost", "risk model and national average"
    added = score(theirs, theirs.cms_cost, expected)
    step(f"With the episodes that only CMS counts{how}", added, len(theirs) - len(both))
    if cms_score is None and theirs.cms_adjusted.notna().all():
        cms_score = float(np.average(theirs.cms_adjusted, weights=theirs.assigned_days.fillna(usual_days)))
    if cms_score is not None:
        step(f"{LAST}: the rest is its {rest}", cms_score, len(theirs))
    return steps
