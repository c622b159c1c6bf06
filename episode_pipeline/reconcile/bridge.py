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
    uncapped = score(both, both.our_cost, both.expected_cost)
    if has_cap := round(uncapped) != steps[-1].score:
        step("Without our cap on the highest costs", uncapped, int((both.our_cost > both.observed_cost).sum()))
    step("With CMS's observed costs", score(both, both.cms_cost, both.expected_cost), len(both))
    given = theirs.cms_expected.where(theirs.cms_expected > 0)
    expected = given.fillna(theirs.expected_cost)
    if given.notna().any():
        words = "With CMS's expected costs" + ("" if given.notna().all() else ", and ours where it gives none")
        step(words, score(both, both.cms_cost, expected[both.index]), int(given[both.index].count()))
    how = ""
    if expected.isna().any():
        how = (
            ", at the mean expected cost where it gives none" if given.notna().any() else ", at our mean expected cost"
        )
    added = score(theirs, theirs.cms_cost, expected.fillna(expected[both.index].mean()))
    step(f"With the episodes that only CMS counts{how}", added, len(theirs) - len(both))
    if cms_score is None and theirs.cms_adjusted.notna().all():
        cms_score = float(np.average(theirs.cms_adjusted, weights=theirs.assigned_days.fillna(usual_days)))
    if cms_score is not None:
        rest = ", ".join(["cap"] * has_cap + ["risk model"] * bool(given.isna().any()))
        step(f"{LAST}: the rest is its {rest + ' and ' if rest else ''}national average", cms_score, len(theirs))
    return steps
