"""The built-in measures, run on synthetic claims, find what was planted there."""

import numpy as np
import pandas as pd
import pytest

from episode_pipeline.synthetic.folder import TRUTH_FILE
from episode_pipeline.synthetic.generate import generate
from tests.support import compute

# The national averages that CMS published for 2025, to the nearest hundred dollars.
CMS_AVERAGES = {"pci_2025": 12_200, "ra_2025": 13_000}


@pytest.fixture(scope="module", params=CMS_AVERAGES)
def measure(request) -> str:
    return request.param


@pytest.fixture(scope="module")
def results(population_results, measure) -> dict[str, pd.DataFrame]:
    return population_results(measure)


@pytest.mark.parametrize("level", ["tin", "tin_npi"])
def test_scores_recover_the_planted_efficiency(population, results, level):
    truth = pd.read_csv(population / TRUTH_FILE, dtype={"tin": str, "npi": str}).query("level == @level")
    scores = results["scores"].query("level == @level and meets_case_minimum")
    both = scores.merge(truth, on=["tin"] if level == "tin" else ["tin", "npi"], validate="one_to_one")
    assert len(both) == len(scores) >= 25

    score, efficiency = np.log(both["score"].astype(float)), np.log(both["efficiency"])
    # A few dozen episodes each leave much noise, and dropping outliers flattens the slope.
    assert score.corr(efficiency, method="spearman") > 0.45
    assert 0.45 < np.polyfit(efficiency, score, 1)[0] < 1.25


def test_the_national_average_is_near_the_published_one(results, measure):
    for average in results["scores"]["national_average"].unique():
        assert float(average) == pytest.approx(CMS_AVERAGES[measure], rel=0.05)


def test_a_plausible_share_is_excluded_for_varied_reasons(results):
    exclusions = results["exclusions"]
    assert 0.08 < exclusions["episode_id"].nunique() / len(results["episodes"]) < 0.25
    assert {"died", "not_enrolled", "other_payer"} < set(exclusions["reason"])


def test_every_stratum_is_large_enough_and_its_costs_are_skewed(results):
    for _, stratum in results["expected_costs"].groupby("stratum"):
        assert len(stratum) >= 300
        assert stratum["observed_cost"].astype(float).skew() > 0.5


@pytest.mark.parametrize(
    ("cohort", "measure_id", "share", "low", "high"),
    [("pci", "pci_2025", 1, 0.85, 1), ("ra", "ra_2025", 1, 0.85, 1), ("ra", "ra_2025", 0.02, 0.005, 0.04)],
)
def test_the_episode_share_sets_how_many_patients_have_an_episode(tmp_path, cohort, measure_id, share, low, high):
    generate(tmp_path, patients=1000, episode_share=share, cohort=cohort)
    assert low < compute(tmp_path, measure_id, 2025, "episodes")["episodes"]["bene_id"].nunique() / 1000 <= high
