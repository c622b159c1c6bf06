"""The 95% intervals cover about 95% at the case minimum. `pytest -s` prints the figures."""

import numpy as np
import pandas as pd
import pytest

from episode_pipeline.base.engine import connect
from episode_pipeline.measure_folders.load import load_measure
from tests.studies.small_populations import Population, scores_of

YEARS = 60  # simulated


@pytest.mark.extended
@pytest.mark.parametrize("measure", ["pci_2025", "ra_2025"])
def test_coverage_at_the_case_minimum(population_results, tmp_path, measure):
    """Each demo group's episodes stand for all that it could have had, and their score is the truth."""
    tables, measure, random = population_results(measure), load_measure(measure), np.random.default_rng(1)
    pools = tables["expected_costs"].query("not outlier").merge(tables["attributions"].query("npi.isna()"))
    pools = pools.merge(tables["episodes"][["episode_id", "assigned_days"]])
    pools = pools.assign(observed_cost=pools.observed_cost / pools.expected_cost)[
        ["tin", "observed_cost", "assigned_days"]
    ]
    pools = pools[pools.groupby("tin").tin.transform("size") >= 2 * measure.settings.case_minimum]
    with connect(tmp_path, threads=1) as con:
        truth = scores_of(con, measure, pools).score
        samples = (
            pools.groupby("tin").sample(measure.settings.case_minimum, replace=True, random_state=random)
            for _ in range(YEARS)
        )
        years = pd.concat(scores_of(con, measure, sample) for sample in samples).join(truth.rename("truth"))

    below, above = (years.truth < years.score_low).mean(), (years.truth > years.score_high).mean()
    reliability = years.score.corr(years.truth) ** 2
    print(
        f"\n{measure.id}: {len(years):,} intervals, skewness {pools.observed_cost.skew():.1f}, "
        f"covered {1 - below - above:.1%}, truth below {below:.1%}, above {above:.1%}; "
        f"reliability {years.reliability.mean():.2f}, squared correlation with the truth {reliability:.2f}"
    )
    assert years.score_low.notna().all()
    assert 0.935 <= 1 - below - above <= 0.965
    assert years.reliability.mean() == pytest.approx(reliability, abs=0.07)


def test_rank_percentile_and_what_is_left_empty(tmp_path):
    rows = [("a", 1.0)] * 10 + [("b", 1.0)] * 10 + [("c", 2.0)] * 9 + [("c", 3.0)] + [("small", 0.5)]
    rows += [("d", 4.0), ("d", 4.2), ("e", 5.0), ("e", 5.2)] * 5
    with connect(tmp_path) as con:
        episodes = pd.DataFrame(rows, columns=["tin", "observed_cost"]).assign(assigned_days=31)
        scores = scores_of(con, load_measure("pci_2025"), episodes)
        alone = scores_of(con, load_measure("pci_2025"), episodes.tail(3))
        four = scores_of(con, load_measure("pci_2025"), episodes.query("tin != 'e'"))
    assert four[["rank", "percentile_rank", "reliability"]].isna().all(axis=None), "too few groups to compare"
    assert four.score_low.notna().all()
    assert scores["rank"].fillna(0).to_dict() == {"a": 1, "b": 1, "c": 3, "d": 4, "e": 5, "small": 0}
    assert scores.percentile_rank.round(1).dropna().to_dict() == {"a": 80, "b": 80, "c": 50, "d": 30, "e": 10}
    assert scores.points.isna().all(), "a benchmark needs 20"
    assert (scores.score_low < scores.score).all()
    assert scores.reliability["small"] < scores.reliability["a"]
    assert alone.score_low.isna().all()


@pytest.mark.extended
@pytest.mark.parametrize(("measure", "size"), [("pci_2025", 100), ("ra_2025", 260)])
def test_a_shrunken_fit_is_steadier_and_chance_flags_one_in_forty(
    population_results, tmp_path, monkeypatch, measure, size
):
    """A smaller form of `python -m tests.studies.small_populations`."""
    monkeypatch.setattr("episode_pipeline.risk.fit._cross_validate", lambda *_: {})  # It plays no part, and is slow.
    population = Population(measure, population_results(measure))
    errors = population.score_errors(size, draws=25)
    assert errors["shrunken"] < 0.65 * errors["cms"]
    for episodes, draws in ((size, 40), (len(population.rows), 6)):
        high, low = population.flagged(episodes, population.measure.settings.case_minimum, draws, tmp_path)
        assert 0.01 < high < 0.045
        assert 0.01 < low < 0.045
